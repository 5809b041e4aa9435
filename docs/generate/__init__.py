"""A Sphinx extension that turns the plain Markdown of docs/ into the pages of the site.

The pages hold nothing that only Sphinx understands, so that they can be read without it. Where one
has `<!-- generated: NAME -->`, the site shows what the function of that name writes.
"""

import re
from collections.abc import Callable
from typing import Any

from . import commands, files, interface, settings, tour

PARTS: dict[str, Callable[[], str]] = {
    "claims": files.claims,
    "commands": commands.page,
    "equations": files.equations,
    "interface": interface.page,
    "models": files.models,
    "settings": settings.page,
    "tour": tour.page,
}
# On the site, these files of the repository are pages, or sections of one.
ON_THE_SITE = {
    r"\.\./equations/\w+/(\w+)\.toml": r"equations.md#\1toml",
    r"\.\./equations/presets": "equations.md#presets",
    r"\.\./equations": "equations.md",
    r"\.\./figures/claims\.md": "claims.md",
    r"\.\./docs/([\w.]+)": r"\1",
}


def navigation(index: str) -> str:
    """Write the sidebar, with a caption for each heading of the first page, and its pages below."""
    trees = []
    for section in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"^- \[.+?\]\(([\w-]+)\.md\)", section, re.MULTILINE))
        caption = section.partition("\n")[0]
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n")
    return "".join(trees)


def expand(app: Any, name: str, source: list[str]) -> None:
    """Fill in a page's generated parts, and point its links at the site."""
    text = re.sub(r"<!-- generated: (\w+) -->", lambda found: PARTS[found[1]](), source[0])
    for in_repository, on_site in ON_THE_SITE.items():
        text = re.sub(rf"\]\({in_repository}\)", f"]({on_site})", text)
    source[0] = text + (navigation(text) if name == app.config.root_doc else "")


def setting_role(role: str, raw: str, key: str, line: int, inliner: Any, *_: Any, **__: Any) -> Any:
    """Show a setting's name, with an anchor to which a search for its key leads."""
    from docutils import nodes

    name, anchor = key.rpartition(".")[2], f"setting-{key}"
    inliner.document.settings.env.get_domain("std").note_object("confval", key, anchor)
    return [nodes.inline("", "", nodes.literal(name, name), ids=[anchor])], []


def setup(app: Any) -> dict[str, Any]:
    app.add_role("setting", setting_role)
    app.connect("source-read", expand)
    app.connect("autodoc-process-docstring", interface.link_pages)
    return {"parallel_read_safe": True}
