"""Judge the claims on each set of networks whose tables are saved, and write claims.csv and .md."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from .claim_measures import Read
from .claims import CLAIMS, Claim
from .shortfalls import CAUSES, NETWORK, READING, SHORTFALLS, Shortfall
from .study import SEEDS, Study

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly", "not reproduced"
CHANGES = "changes"
PAGE = """\
# The paper's claims

{tally}. Each set has five networks, and its own seed ({seeds}).
This page and `claims.csv` are written by `make paper`, and by `make claims` for all three sets.

Each criterion (`runs/common/claims.py`) turns the paper's words into one or more numeric cases.
In one set, a claim is *reproduced* if all its cases hold, *partly* if at least half do, and
otherwise *not reproduced*. p is the training frequency of `A F B D`; a claim about choosing leaves
out p = 0 and 1, where nothing competes. "Rarer" and "commoner" are the frequencies
with which those sequences are replayed alone. Distance is the total variation distance from the
trained frequencies.

## Why claims fall short

Each shortfall has one of these causes: {causes}.
Another reading of the paper counts only if the unchanged criterion then holds in every set.
[Reproducing the paper](../docs/reproduction.md) has the evidence.

{shortfalls}

## All claims

{claims}
"""


@dataclass(frozen=True)
class Finding:
    """What one set of networks says of one claim."""

    measured: str
    verdict: str


def verdict(held: Sequence[bool]) -> str:
    if held and all(held):
        return REPRODUCED
    return PARTLY if held and 2 * sum(held) >= len(held) else NOT_REPRODUCED


def describe(values: pd.Series, held: Sequence[bool]) -> str:
    if len(values) > 4:
        text = f"{values.min():.3g} to {values.max():.3g}"
    else:
        text = ", ".join(f"{value:.3g}" for value in values)
    return text + (f" ({sum(held)} of {len(held)} hold)" if len(held) > 1 else "")


def judge(claim: Claim, measure: Callable[[Read], Any], sets: Sequence[Study]) -> list[Finding]:
    findings = []
    for one_set in sets:
        values = pd.Series(measure(one_set.table), dtype=float)
        held = list(values.between(claim.low, claim.high))
        findings.append(Finding(describe(values, held), verdict(held)))
    return findings


def overall(findings: Sequence[Finding]) -> str:
    """Give the verdict that all sets share, or else say that it changes, and how."""
    each = [finding.verdict for finding in findings]
    return each[0] if len(set(each)) == 1 else f"{CHANGES}: {', '.join(each)}"


def explain(claim: Claim, found: Sequence[Finding], sets: Sequence[Study]) -> tuple[str, str]:
    """Give the cause for which a claim falls short, and the reason in words."""
    if overall(found) == REPRODUCED:
        return "", ""
    shortfall = SHORTFALLS.get(claim.claim, Shortfall())
    cause, sentences = shortfall.cause, [shortfall.note]
    if reading := shortfall.reading:
        findings = judge(claim, reading.measure, sets)
        measured = "; ".join(finding.measured for finding in findings)
        sentences.append(f"If {reading.text}: *{overall(findings)}*, with {measured}.")
        cause = READING if overall(findings) == REPRODUCED else cause
    if any(finding.verdict == REPRODUCED for finding in found):
        cause, sentences = NETWORK, ["It is reproduced in some sets only.", *sentences]
    return cause, " ".join(filter(None, sentences))


def claim_table(sets: Sequence[Study]) -> pd.DataFrame:
    rows = []
    for claim in CLAIMS:
        findings = judge(claim, claim.measure, sets)
        cause, reason = explain(claim, findings, sets)
        rows.append(
            {"figure": claim.figure, "claim": claim.claim, "criterion": claim.criterion}
            | {f"seed {s.seed}": f.measured for s, f in zip(sets, findings, strict=True)}
            | {"verdict": overall(findings), "cause": cause, "reason": reason}
        )
    return pd.DataFrame(rows)


def tally(verdicts: pd.Series, sets: int) -> str:
    counts = Counter(found.partition(":")[0] for found in verdicts)
    same = f"{counts[REPRODUCED]} are reproduced, {counts[PARTLY]} are partly reproduced, and "
    same += f"{counts[NOT_REPRODUCED]} are not"
    if sets == 1:
        return f"{same}, in one set of networks"
    others = f"For the other {counts[CHANGES]}, the verdict differs among {sets} sets of networks"
    return f"{same}. {others}"


def as_markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def write_claims(study: Study) -> None:
    candidates = (replace(study, seed=seed) for seed in SEEDS)
    sets = [one_set for one_set in candidates if one_set.table_folder.exists()]
    table = claim_table(sets)
    table.to_csv(study.out / "claims.csv", index=False)
    short = table[table["verdict"] != REPRODUCED]
    causes = ", ".join(f"*{cause}* ({(short['cause'] == cause).sum()})" for cause in CAUSES)
    summary = f"Of {len(table)} claims, {tally(table['verdict'], len(sets))}"
    page = PAGE.format(
        tally=summary,
        seeds=", ".join(str(one_set.seed) for one_set in sets),
        causes=causes,
        shortfalls=as_markdown(short[["figure", "claim", "verdict", "cause", "reason"]]),
        claims=as_markdown(table.drop(columns=["cause", "reason"])),
    )
    (study.out / "claims.md").write_text(page, encoding="utf-8")
    print(summary)
