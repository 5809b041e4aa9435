"""How an object shows itself, in a terminal and in a notebook."""

from collections.abc import Mapping
from html import escape

# Or a notebook would typeset an element named $x$.
AS_TEXT = 'class="tex2jax_ignore mathjax_ignore"'


def as_line(title: str, facts: Mapping[str, str]) -> str:
    return f"<{title}: {'; '.join(facts.values())}>"


def as_html(title: str, facts: Mapping[str, str], below: str = "") -> str:
    left = 'style="text-align: left"'
    rows = (
        f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in facts.items()
    )
    return f"<div {AS_TEXT}><b>{escape(title)}</b><table>{''.join(rows)}</table>{below}</div>"
