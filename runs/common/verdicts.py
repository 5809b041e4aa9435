"""Judge the claims against the saved tables, and write claims.csv and claims.md."""

from collections.abc import Sequence

import pandas as pd

from .claims import CLAIMS
from .study import Study

VERDICTS = ("reproduced", "partly", "not reproduced")
HEAD = """\
# The paper's claims

{tally}. This page and `claims.csv` are written by `runs/paper.py`.

Each criterion (`runs/common/claims.py`) turns the paper's words into one or more numeric cases.
A claim is *reproduced* if all its cases hold, *partly* if at least half do, and otherwise *not
reproduced*. p is the training frequency of `A F B D`; a claim about choosing leaves out p = 0 and
1, where nothing competes. "Rarer" and "commoner" are the frequencies
with which those sequences are replayed alone. Distance is the total variation distance from the
trained frequencies. [docs/reproduction.md](../docs/reproduction.md) discusses the differences.

| figure | claim | criterion | measured | verdict |
|---|---|---|---|---|
"""


def verdict(held: Sequence[bool]) -> str:
    if held and all(held):
        return "reproduced"
    return "partly" if held and 2 * sum(held) >= len(held) else "not reproduced"


def describe(values: pd.Series, held: Sequence[bool]) -> str:
    if len(values) > 4:
        text = f"{values.min():.3g} to {values.max():.3g}"
    else:
        text = ", ".join(f"{value:.3g}" for value in values)
    return text + (f"; {sum(held)} of {len(held)} cases hold" if len(held) > 1 else "")


def write_claims(study: Study) -> None:
    rows = []
    for claim in CLAIMS:
        values = pd.Series(claim.measure(study.table), dtype=float)
        held = list(values.between(claim.low, claim.high))
        rows.append(
            (claim.figure, claim.claim, claim.criterion, describe(values, held), verdict(held))
        )
    table = pd.DataFrame(rows, columns=["figure", "claim", "criterion", "measured", "verdict"])
    table.to_csv(study.out / "claims.csv", index=False)
    counts = ", ".join(f"{(table['verdict'] == name).sum()} {name}" for name in VERDICTS)
    tally = f"Of {len(table)} claims: {counts}"
    lines = ["| " + " | ".join(row) + " |\n" for row in rows]
    (study.out / "claims.md").write_text(
        HEAD.format(tally=tally) + "".join(lines), encoding="utf-8"
    )
    print(tally)
