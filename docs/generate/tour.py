"""The tour with its outputs, from the copy of the notebook that `make docs` has run."""

import json
import re
from typing import Any

from .files import ROOT

EXECUTED = ROOT / "results" / "tour.ipynb"


def page() -> str:
    """Write the notebook's cells as Markdown, without its title."""
    parts = []
    for cell in json.loads(EXECUTED.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            parts += [f"```python\n{source}\n```", *map(_shown, cell["outputs"])]
        else:
            parts.append(source)
    return "\n\n".join(parts).partition("\n")[2]


def _shown(output: dict[str, Any]) -> str:
    """Give an output as a picture, a table or text."""
    forms = {kind: "".join(content) for kind, content in output.get("data", {}).items()}
    if "image/png" in forms:
        picture = f"data:image/png;base64,{forms['image/png'].strip()}"
        return f'<p><img alt="What the code above draws" src="{picture}"></p>'
    if "text/html" in forms:
        html = re.sub(r"<style.*?</style>", "", forms["text/html"], flags=re.DOTALL)
        return f'```{{raw}} html\n<div class="tour-output">{html}</div>\n```'
    return f"```text\n{forms.get('text/plain') or ''.join(output['text'])}\n```"
