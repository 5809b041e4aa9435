"""The commented experiment file that `brian-tm init` prints."""

from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo

from ..support.spelling import inline_toml
from .experiment import Experiment
from .schema import each_setting, unused_settings

HEAD = """\
# A brian-tm experiment. Every value is the default, and may be left out.
# A commented key is derived from the others, or unset, unless you give it.
"""
NOISE = """
# [training.noise]                  # none, unless you add this; the keys of [replay.noise]
# kind = "poisson"
"""
SWEEP = """
# [perturbations.light]             # any name; see docs/perturb.md
# elements = ["B"]                  # by default all
# neurons = 1.0                     # the share of each element's neurons
# trials = 0.5                      # the share of the trials, picked at random
# stage = "replay"                  # or another stage, such as "training"
# after = "A F"                     # count the window from each time that this has come
# start = "20 ms"                   # after each cue, or each sequence's start
# duration = "50 ms"                # by default until the next one
# current = "40 pA"                 # or silence = true, weight_bits = 4, weight_spread = 0.2,
#                                   # threshold_spread = "0.14 mV"

# [sweep]                           # any keys; the grid is their product
# "task.frequencies" = [[0.1, 0.9], [0.3, 0.7]]
# "replay.noise.sigma" = ["0 pA", "26 pA", "104 pA"]
"""


def shown_settings(experiment: Experiment, *hidden: str) -> Iterator[tuple[str, FieldInfo, Any]]:
    """Give the settings that a user of this preset may want to set, outside the `hidden` tables."""
    history = (f"task.{name}" for name in experiment.task.history)
    keys = ("sweep", "own_preset", "perturbations", *unused_settings(experiment), *history, *hidden)
    prefixes = tuple(f"{key}." for key in keys)
    return (one for one in each_setting(experiment) if not f"{one[0]}.".startswith(prefixes))


def template(experiment: Experiment) -> str:
    """Write every setting that this experiment's preset uses, with its value and its meaning."""
    is_quiet = experiment.training.noise.kind == "none"
    lines, heading = [HEAD], ""
    for key, field, value in shown_settings(experiment, *["training.noise"] * is_quiet):
        table, _, name = key.rpartition(".")
        lines += ["", f"[{(heading := table)}]"] if table != heading else []
        mark = "# " if field.examples and value in (None, [], {}) else ""
        example = field.examples[0] if field.examples and mark else value
        lines.append(f"{f'{mark}{name} = {inline_toml(example)}':<35} # {field.description}")
    return "\n".join([*lines, NOISE * is_quiet + SWEEP])
