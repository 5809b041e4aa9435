"""What a preset comes to in one stage: its equation files, its groups and its monitors."""

from collections.abc import Collection

from ..experiment.sections import noise_kind
from ..experiment.sizes import group_size, noise_targets
from ..support.errors import InputError
from .perturber import PERTURBER_MONITORS
from .stage import Stage
from .variables import MONITORS, WEIGHTS, Monitor, table_of, variable_of


def mechanisms(stage: Stage, record: Collection[str]) -> list[str]:
    """List a stage's files, in the order in which their statements run."""
    holds, noise = _conditions(stage, record), noise_kind(stage.noise).file
    instruments = [n for n, when in stage.preset.instruments.items() if holds.get(when)]
    inputs = filter(None, [noise, "clock" if stage.is_clocked else None])
    return list(dict.fromkeys([*dynamics(stage), *inputs, *instruments]))


def dynamics(stage: Stage) -> list[str]:
    """List the files to which a network's weights adapt."""
    experiment, holds = stage.experiment, _conditions(stage, ())
    chosen = [name for name, when in experiment.definition.mechanisms.items() if holds.get(when)]
    return [*chosen, *experiment.model.mechanisms]


def _conditions(stage: Stage, record: Collection[str]) -> dict[str, bool]:
    """Tell whether each condition holds on which a preset may make a file depend."""
    model = stage.experiment.model
    common = {
        "always": True,
        "never": False,
        "plastic": stage.plastic,
        "current": model.inhibition == "current",
        "conductance": model.inhibition == "conductance",
        "population": model.inhibitory_neurons > 1,
        "primed": bool(model.primed),
        "context": stage.switches is not None,
        "counted": "samples" in record,
        "voltage": any(_sampled_group(stage, name) for name in record),
    }
    return common | stage.conditions()


def group_sizes(stage: Stage) -> dict[str, int]:
    """Count each group's neurons. The signals and the noise decide on their own groups."""
    experiment = stage.experiment
    sizes = {name: group_size(experiment, name) for name in experiment.definition.groups}
    sizes["stimulus"] = sum(signal.width for signal in stage.signals.values())
    sizes["background"] = noise_kind(stage.noise).sources(noise_targets(experiment))
    return sizes | {name: size for added in stage.additions for name, size in added.sizes.items()}


def first_channel(stage: Stage, signal: str) -> int:
    """Find where a signal begins among the stimulus's channels, which has one after the other."""
    signals = stage.signals
    if signal not in signals:
        raise InputError(
            f"the preset uses the signal {signal!r} in a stage without it; see its `mechanisms`"
        )
    return sum(other.width for other in list(signals.values())[: list(signals).index(signal)])


def _sampled_group(stage: Stage, recorded: str) -> str | None:
    owner = (variable_of(recorded) or "").partition(".")[0]
    return owner if owner in stage.preset.groups else None


def snapshots(stage: Stage, record: Collection[str]) -> dict[str, str]:
    """Give the variables of synapses that are read at the stage's checkpoints, by their tables."""
    return {
        table_of(name): variable
        for name in record
        if (variable := variable_of(name)) and not _sampled_group(stage, name)
        if stage.plastic or name != WEIGHTS
    }


def monitors(stage: Stage, record: Collection[str], asked: Collection[str]) -> dict[str, Monitor]:
    """Give a monitor for all in `record`, of which the user has `asked` for some."""
    known = MONITORS | PERTURBER_MONITORS | stage.needed_monitors()
    wanted = {name: known[name] for name in record if name in known}
    for name in record:
        if group := _sampled_group(stage, name):
            variable = str(variable_of(name)).partition(".")[2]
            wanted[table_of(name)] = Monitor(group, "sample", ("i", "t", variable))
    if "spikes" in asked:
        groups = stage.experiment.definition.groups
        wanted |= {f"{n}_spikes": Monitor(n, "spike") for n, g in groups.items() if g.recorded}
    return dict(sorted(wanted.items()))
