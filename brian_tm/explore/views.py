"""Frequencies and songs as HTML, in which every name is escaped."""

from collections.abc import Mapping
from html import escape

import pandas as pd

MAX_OUTCOMES, MAX_SONGS, MAX_SUNG = 12, 12, 45
BLUE, RED = "#1f6fb4", "#d62728"
STYLE = f"""
table {{ border-collapse: collapse; width: 100%; font-size: 14px; }}
th {{ text-align: left; font-weight: normal; color: #555; }}
td, th {{ padding: 4px 14px 4px 0; }}
.outcome {{ overflow-wrap: anywhere; }}
.number {{ font-variant-numeric: tabular-nums; width: 4em; }}
.track {{ position: relative; height: 18px; background: #eee; min-width: 200px; }}
.bar {{ height: 100%; background: {BLUE}; }}
.mark {{ position: absolute; top: -3px; bottom: -3px; border-left: 3px solid {RED}; }}
.song {{ margin: 2px 0; }}
.song span {{ display: inline-block; min-width: 1em; padding: 0 1px; text-align: center; }}
"""


def frequencies(table: pd.DataFrame) -> str:
    table = table[(table["count"] > 0) | (table["trained"] > 0)]
    largest = table[["frequency", "trained"]].max(axis=1).nlargest(MAX_OUTCOMES).index
    rows = (
        f'<tr><td class="outcome">{escape(row.outcome)}</td>'
        f'<td class="number replayed">{row.frequency:.2f}</td>'
        f'<td class="number">{row.trained:.2f}</td><td style="width: 55%"><div class="track">'
        f'<div class="bar" style="width: {row.frequency:.1%}"></div>'
        + f'<div class="mark" style="left: {row.trained:.1%}"></div>' * bool(row.trained)
        + "</div></td></tr>"
        for row in table.loc[sorted(largest)].itertuples()
    )
    head = f'<th style="color: {BLUE}">replayed</th><th style="color: {RED}">trained</th>'
    return f"<table><tr><th>outcome</th>{head}</tr>{''.join(rows)}</table>"


def songs(trials: pd.DataFrame, colours: Mapping[str, str]) -> str:
    lines = []
    for song, ending in trials[["song", "ending"]].head(MAX_SONGS).itertuples(index=False):
        elements = song.split()
        cells = (
            f'<span style="background: {colours.get(e, "#ddd")}">{escape(e)}</span>'
            for e in elements[:MAX_SUNG]
        )
        rest = " …" * (len(elements) > MAX_SUNG) + f" ({ending})" * (ending != "ended")
        lines.append(f'<div class="song">{"".join(cells)}{rest}</div>')
    different = f"{trials['song'].nunique()} different songs among {len(trials)}"
    return (
        f"<p>{different}, of {trials['length'].mean():.1f} elements on average.</p>{''.join(lines)}"
    )
