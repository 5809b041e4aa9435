"""Files of the repository that the site shows as they are, and the models that they make."""

from pathlib import Path

import brian_tm as tm
from brian_tm.experiment import presets
from brian_tm.experiment.paradigm import paradigm_of
from brian_tm.frontend import model_listing

ROOT = Path(__file__).parents[2]
FOLDERS = """
    neuron inhibition plasticity noise songs online rewards perturbations instruments presets
""".split()


def claims() -> str:
    """Give the page that `make claims` writes, without its title."""
    return (ROOT / "figures" / "claims.md").read_text(encoding="utf-8").partition("\n")[2]


def equations() -> str:
    """Show every equation file and preset."""
    parts = []
    for folder in FOLDERS:
        parts.append(f"## {folder.title()}")
        paths = sorted((ROOT / "equations" / folder).glob("*.toml"))
        parts += [f"### {p.name}\n\n```toml\n{p.read_text(encoding='utf-8')}```" for p in paths]
    return "\n\n".join(parts)


# The stage with rewards needs one.
BLOCK = {"trials": 100, "rewards": {"B": 1}}


def models() -> str:
    """Show what `brian-tm show` prints for each preset, in each stage that a command may run."""
    parts = []
    for preset in dict.fromkeys([presets.DEFAULT, *presets.NAMES]):
        experiment = tm.Experiment(preset=preset, reinforcement={"blocks": [BLOCK]})
        parts.append(f"## Preset {preset}")
        for kind in paradigm_of(experiment).stage_kinds:
            is_refused = (
                kind.name == "reinforcement" and not experiment.definition.learns.frequencies
            )
            if (kind.gives_network or kind.gives_trials) and not is_refused:
                text = model_listing(experiment, kind.name, None)
                parts.append(f"### {preset} in {kind.name}\n\n```text\n{text}\n```")
    return "\n\n".join(parts)
