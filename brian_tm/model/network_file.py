"""A network's training state as the arrays of its file, and the checks that none is lacking."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ..experiment import Experiment, sizes
from ..support.errors import InputError
from ..support.section import Milliseconds, Record, Whole
from .equations import EquationFiles
from .training_state import ROUNDING, Arrays, Draws, Fingerprint, TrainingState, Wiring
from .variables import declared

FORMAT = 4
# Format 1 has one digest of these files, whichever of them were used.
FORMAT_1_FILES = """
    neuron dendrite stimulus inhibition inhibition_current inhibition_conductance plasticity
    synapse readout voltmeter
""".split()
LEARNING = ("episode", "prediction_error", "sparsity", "false_positives", "false_negatives")
RESTORE = "restore the file from a copy, or train the network again"


class About(Record):
    """The part of a network's file that is JSON."""

    experiment: dict[str, Any] | None
    realization: Whole
    episodes: Whole
    clock_ms: Milliseconds
    # Format 1 has only a digest.
    equations: Fingerprint | str | None
    # Formats 1 to 3 lack these.
    seed: Whole | None = None
    earlier_neurons: list[Annotated[int, Field(ge=1, lt=2**31)]] = []
    drawn: dict[str, str] = {}
    sizes: dict[str, Whole] = {}
    trials: dict[str, Whole] = {}

    @property
    def fingerprint(self) -> Fingerprint | None:
        if isinstance(self.equations, str):
            return {"files": FORMAT_1_FILES, "digest": self.equations, "own": []}
        return self.equations


def state_arrays(state: TrainingState) -> Arrays:
    """Give every array of the state that can change a simulation, by its name in the file."""
    arrays = {f"state/{name}": values for name, values in state.variables.items()}
    arrays |= {f"under_way/{group}": spikes for group, spikes in state.under_way.items()}
    for projection, wiring in state.draws.wiring.items():
        arrays |= {
            f"wiring/{projection}.{n}": v for n, v in zip(Wiring._fields, wiring, strict=True)
        }
    return arrays


def state_entries(state: TrainingState) -> dict[str, Any]:
    """Give the entries of `about` that describe the state."""
    return {
        "clock_ms": state.clock_ms,
        "equations": state.equations,
        "seed": state.draws.seed,
        "earlier_neurons": list(state.draws.earlier_neurons),
        "drawn": state.draws.rules,
        "trials": state.trials,
        "sizes": {name: values.size for name, values in state_arrays(state).items()},
    }


def read_state(about: About, arrays: Arrays, experiment: Experiment | None) -> TrainingState:
    """Put the state together from a file's content, unless a part of it is lacking."""
    _check_sizes(arrays, _learned_sizes(about, experiment, arrays) | _listed_sizes(about, arrays))
    wires = below(arrays, "wiring/")
    wiring = {
        name: Wiring(*(wires[f"{name}.{part}"] for part in Wiring._fields))
        for name in dict.fromkeys(name.partition(".")[0] for name in wires)
    }
    return TrainingState(
        about.clock_ms,
        about.fingerprint,
        below(arrays, "state/"),
        _learning(below(arrays, "learning/")),
        Draws(about.seed, tuple(about.earlier_neurons), wiring, about.drawn),
        below(arrays, "under_way/"),
        about.trials,
    )


def check_state(state: TrainingState, synapses: int) -> None:
    """Refuse arrays of the wrong shape or type. `synapses` is the number of recurrent ones."""
    for name, values in state.variables.items():
        if name.startswith("ee.") and values.shape not in ((synapses,), (1,)):
            raise InputError(
                f"{name.removeprefix('ee.')} is of other synapses; give a number for each, or "
                "remove it"
            )
        if values.ndim != 1 or values.dtype.kind not in "biuf" or not np.isfinite(values).all():
            raise InputError(f"{name.removeprefix('ee.')} must hold finite numbers")
    episodes = {values.shape for values in state.learning.values()}
    if len(episodes) > 1 or any(v.dtype.kind not in "iuf" for v in state.learning.values()):
        raise InputError("the arrays under learning/ must hold a number for each episode")
    for name, (pre, post, layout) in state.draws.wiring.items():
        is_flat = pre.ndim == layout.ndim == 1 and pre.shape == post.shape
        if not (is_flat and _are_counts(pre, post, layout)) or (pre[1:] < pre[:-1]).any():
            raise InputError(f"the arrays wiring/{name}.* are damaged; {RESTORE}")
    for group, spikes in state.under_way.items():
        if spikes.shape[1:] != (2,) or not _are_counts(spikes):
            raise InputError(f"the array under_way/{group} is damaged; {RESTORE}")


def below(arrays: Arrays, prefix: str) -> Arrays:
    """Select the arrays whose names begin with the prefix, and drop that from their names."""
    return {n.removeprefix(prefix): values for n, values in arrays.items() if n.startswith(prefix)}


def _are_counts(*arrays: np.ndarray) -> bool:
    return all(a.dtype.kind in "iu" and ((a >= 0) & (a < 2**31)).all() for a in arrays)


def _listed_sizes(about: About, arrays: Arrays) -> dict[str, int]:
    """Give the sizes that the file promises. Users may add or remove recurrent synapses."""
    return {
        name: arrays["pre"].size if name.startswith("state/ee.") and size > 1 else size
        for name, size in about.sizes.items()
        if name != f"state/{ROUNDING}"
    }


def _learned_sizes(about: About, experiment: Experiment | None, arrays: Arrays) -> dict[str, int]:
    """Give the sizes of what our own equation files have learned, in a file of any format."""
    if not (experiment and (trained := about.fingerprint)):
        return {}
    shipped, preset = EquationFiles.load().files, experiment.definition
    ours = (name for name in trained["files"] if name not in trained["own"])
    variables = declared(block for name in ours for block in shipped.get(name, ()))
    counts = {name: sizes.group_size(experiment, name) for name in preset.groups}
    counts["ee"] = arrays["pre"].size
    return {
        f"state/{name}": counts[owner]
        for name in preset.saved.learned
        if name in variables and name != "ee.w"
        if (owner := variables[name].owner) in counts and owner not in preset.saved.transient
    }


def _check_sizes(arrays: Arrays, needed: dict[str, int]) -> None:
    for name, size in needed.items():
        if name not in arrays:
            raise InputError(f"it lacks the array {name}, which this network needs; {RESTORE}")
        if arrays[name].size != size:
            raise InputError(
                f"the array {name} has {arrays[name].size:,} values, and this network needs "
                f"{size:,}; {RESTORE}"
            )


def _learning(saved: Arrays) -> Arrays:
    """Complete the learning curve. Format 1 did not count false positives and negatives."""
    unknown = np.full(len(saved.get("episode", ())), np.nan)
    return dict.fromkeys(LEARNING, unknown) | saved if "prediction_error" in saved else saved
