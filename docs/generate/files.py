"""Files of the repository that the site shows as they are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
# The sections of the equations' page. A file that matches none of them goes under OTHERS.
SECTIONS = {
    "Noise": "noise_*.toml",
    "Perturbations": "perturbation*.toml",
    "Songs": "song_*.toml",
    "Presets": "presets/*.toml",
}
OTHERS = "Neurons, synapses and the protocol"


def claims() -> str:
    """Give the page that `make claims` writes, without its title."""
    return (ROOT / "figures" / "claims.md").read_text(encoding="utf-8").partition("\n")[2]


def equations() -> str:
    """Show every equation file and preset."""
    folder = ROOT / "equations"
    sections = {title: sorted(folder.glob(pattern)) for title, pattern in SECTIONS.items()}
    others = sorted(set(folder.glob("*.toml")).difference(*sections.values()))
    parts = []
    for title, paths in {OTHERS: others, **sections}.items():
        parts.append(f"## {title}")
        parts += [f"### {p.name}\n\n```toml\n{p.read_text(encoding='utf-8')}```" for p in paths]
    return "\n\n".join(parts)
