"""What keeps a preset from learning a task, and which other preset can learn it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

from ...experiment import presets
from ...experiment.parameters import Model
from ...experiment.presets import Preset
from ...experiment.sections import Training
from ...experiment.settings import Settings
from ...experiment.task import Task
from ...support.errors import listed

NO_OTHER = (
    "No other preset is known to learn these sequences whole; --preset syntax learns their "
    "statistics, and sings them (docs/songs.md)"
)
WITH_FREQUENCIES = "--preset syntax learns such sequences with their frequencies (docs/songs.md)"


def check(experiment: Settings) -> None:
    """Name every obstacle at once, or each cure would only lead to the next refusal."""
    task, obstacles = experiment.task, []
    if task.repeats == "refuse" and _longest_run(task)[0] > 1:
        obstacles.append(_repeats(experiment))
        # The other obstacles are those that would remain with the repeats dealt with.
        task = type(task).model_validate(task.model_dump() | {"repeats": "number"})
    obstacles += [*_too_rare(task), *_crowded(task, experiment.model)]
    if obstacles:
        other = _other_preset(experiment) or NO_OTHER
        raise ValueError(f"task: {'. Also, '.join(obstacles)}. {other}")


def advice(experiment: Settings) -> str:
    """Say what to try when a training has not learned its task."""
    other = _other_preset(experiment)
    if beyond := _beyond(experiment.task, experiment.definition):
        return f"Preset {experiment.preset} is not made for {beyond}. {other or NO_OTHER}"
    cures = ["Raise training.episodes or model.subpopulation_size, or try another seed"]
    if experiment.definition.learns.frequencies and (shared := _shared_middles(experiment.task)):
        hard = (
            f"Preset {experiment.preset} can fail where sequences meet and part again, as in "
            f"{listed(shared, 3)}. {WITH_FREQUENCIES}"
        )
        usual = Training(**experiment.definition.defaults.get("training", {})).episodes
        cures = [hard] if experiment.training.episodes >= usual else [*cures, hard]
    return ". ".join([*cures, other] if other else cures)


def _repeats(experiment: Settings) -> str:
    cure = (
        '; set task.repeats to "keep"'
        if experiment.definition.learns.longest_run > 1
        else ", which this preset cannot learn, as synapses between simultaneous spikes do not "
        'grow; set task.repeats to "merge" (A B B C becomes A B C) or "number" (A B B#2 C)'
    )
    return f"in {_longest_run(experiment.task)[1]!r} an element directly follows itself{cure}"


def _too_rare(task: Task) -> Iterator[str]:
    shown = zip(task.shares.values(), task.names, task.counts, strict=True)
    if lost := [(share, name) for share, name, count in shown if share and not count]:
        share, name = min(lost)
        yield (
            f"{name!r} has a frequency of {share:.2g}, too small for an episode of "
            f"{sum(task.counts)} sequences; remove it (see reading.commonest), or set "
            f"task.sequences_per_episode to {math.ceil(min(1 / share, 1e9))} or more"
        )


def _crowded(task: Task, model: Model) -> Iterator[str]:
    histories = {s[: k + 1] for s in _trained(task) for k in range(1, len(s))}
    last = sorted(history[-1] for history in histories)
    contexts, element = max((len(list(run)), e) for e, run in itertools.groupby(last))
    if contexts * model.rho > model.subpopulation_size:
        yield (
            f"{element!r} follows {contexts} different histories, but a subpopulation holds only "
            f"{model.subpopulation_size // model.rho} groups of model.rho neurons; set "
            f"model.subpopulation_size to {contexts * model.rho} or more, or use fewer sequences"
        )


def _other_preset(experiment: Settings) -> str | None:
    """Recommend another preset, if one states that it has been tried on such a task."""
    plain = experiment.task.model_dump() | {"repeats": "keep", "markers": False}
    task = type(experiment.task).model_validate(plain)
    for name in presets.NAMES:
        preset = presets.shipped(name)
        if name == experiment.preset or not preset.learns.elements or _beyond(task, preset):
            continue
        if not any(_crowded(task, Model(**preset.defaults["model"]))):
            caveat = "" if preset.learns.frequencies else ", though not their frequencies"
            return f"--preset {name} can learn such sequences{caveat} (docs/presets.md)"
    return None


def _beyond(task: Task, preset: Preset) -> str | None:
    learns, (run, sequence) = preset.learns, _longest_run(task)
    if run > learns.longest_run:
        return f"an element {run} times in a row, as in {sequence!r}"
    if not learns.recurring_transitions and (recurring := _recurring(task)):
        return f"transitions that recur ({listed(recurring, 3)})"
    if learns.elements and sum(map(len, _trained(task))) > learns.elements:
        return f"more than {learns.elements} elements in all"
    return None


def _trained(task: Task) -> list[tuple[str, ...]]:
    return [s for s, share in zip(task.presented, task.shares.values(), strict=True) if share]


def _longest_run(task: Task) -> tuple[int, str]:
    return max(
        (len(list(run)), " ".join(s)) for s in task.shares for _, run in itertools.groupby(s)
    )


def _shared_middles(task: Task) -> list[str]:
    """List the transitions that follow several histories, and after which the sequences part."""
    pasts, futures = defaultdict(set), defaultdict(set)
    for sequence in _trained(task):
        for place, pair in enumerate(itertools.pairwise(sequence)):
            pasts[" ".join(pair)].add(sequence[:place])
            futures[" ".join(pair)].add(sequence[place + 2 :])
    return [pair for pair in pasts if len(pasts[pair]) > 1 and len(futures[pair]) > 1]


def _recurring(task: Task) -> list[str]:
    """List the transitions that occur at several places of a sequence.

    At one place in several sequences, a transition is mere overlap, which all presets learn.
    """
    places = defaultdict(set)
    for sequence in _trained(task):
        for place, pair in enumerate(itertools.pairwise(sequence)):
            places[" ".join(pair)].add(place)
    return [pair for pair, found in places.items() if len(found) > 1]
