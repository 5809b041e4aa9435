"""The commented experiment file that `brian-tm init` prints."""

from collections.abc import Iterator

from ..support.section import Section
from ..support.spelling import inline_toml
from .experiment import Experiment
from .paradigm import paradigm_of
from .unused import unused_settings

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
# stage = "replay"                  # or "training", "practice"
# start = "20 ms"                   # after each cue, or each sequence's start
# duration = "50 ms"                # by default until the next one
# current = "40 pA"                 # or silence = true, weight_bits = 4, weight_spread = 0.2,
#                                   # threshold_spread = "0.14 mV"

# [sweep]                           # any keys; the grid is their product
# "task.frequencies" = [[0.1, 0.9], [0.3, 0.7]]
# "replay.noise.sigma" = ["0 pA", "26 pA", "104 pA"]
"""


def hidden_settings(experiment: Experiment) -> set[str]:
    """List the keys that a user of this preset has no reason to set, or that have no default."""
    history = (f"task.{name}" for name in paradigm_of(experiment).history)
    return {"sweep", "own_preset", "perturbations", *unused_settings(experiment), *history}


def template(experiment: Experiment) -> str:
    hidden = hidden_settings(experiment)
    if experiment.training.noise.kind != "none":
        return "\n".join([HEAD, *_lines(experiment, "", hidden), SWEEP])
    return "\n".join([HEAD, *_lines(experiment, "", {*hidden, "training.noise"}), NOISE + SWEEP])


def _lines(section: Section, prefix: str, hidden: set[str]) -> Iterator[str]:
    values = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        child = getattr(section, name)
        if prefix + name in hidden:
            continue
        if isinstance(child, Section):
            yield from ("", f"[{prefix}{name}]", *_lines(child, f"{prefix}{name}.", hidden))
        else:
            unset = field.examples and values[name] in (None, [], {})
            mark, value = (
                ("# ", field.examples[0]) if field.examples and unset else ("", values[name])
            )
            yield f"{f'{mark}{name} = {inline_toml(value)}':<35} # {field.description}"
