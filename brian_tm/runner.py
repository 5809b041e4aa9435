"""The paper's protocol: draw a network, train it, switch to replay, cue it, and count."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .analysis import singing
from .analysis.predictions import by_element, learning_curve, prediction_table, transition_table
from .analysis.recordings import recorded_tables
from .analysis.scores import score_table
from .analysis.trials import trial_table
from .analysis.weights import compound_weights
from .backends.program import Progress
from .backends.simulator import Simulator, quiet
from .experiment import Experiment, protocol
from .experiment.limits import check_duration
from .experiment.songs import Songs
from .model.arrays import Member
from .model.blueprint import predicts_as_replay, recordable
from .model.circuit import dynamics
from .model.network import Network
from .model.recording import Recording
from .model.sampling import most_driven
from .model.variables import WEIGHTS, variable_of
from .model.wiring import draw_network, grown
from .store.jobs import Output


@dataclass(frozen=True)
class Job:
    """Train a network, which is drawn if there is none, or replay one."""

    stage: str
    experiment: Experiment
    realization: int
    network: Network | None


def perform(jobs: Sequence[Job], simulator: Simulator, progress: Progress = quiet) -> list[Output]:
    """Simulate jobs of one structure side by side."""
    members = [prepare(job) for job in jobs]
    if _samples_what_will_learn(members[0].stage, simulator.record):
        members = _knowing_the_learners(members, simulator, lambda a, done: progress(a, done / 2))
        recordings = simulator.simulate(members, lambda a, done: progress(a, (1 + done) / 2))
    else:
        recordings = simulator.simulate(members, progress)
    return [conclude(m, r, simulator) for m, r in zip(members, recordings, strict=True)]


def _samples_what_will_learn(stage: protocol.Stage, record: Collection[str]) -> bool:
    """In a network that sings, the neurons of a context are all alike."""
    samples = any(variable_of(name) and name != WEIGHTS for name in record)
    experiment = stage.experiment
    return samples and stage.kind.trains and not (experiment.songs or experiment.recording.neurons)


def _knowing_the_learners(
    members: list[Member], simulator: Simulator, progress: Progress
) -> list[Member]:
    """Only a first run, which samples nobody, can tell which neurons the training will choose."""
    blind = [replace(member, sampled=np.zeros(0, int)) for member in members]
    return [
        replace(m, sampled=most_driven(m.stage.experiment, m.network, recording.weight_pA))
        for m, recording in zip(members, simulator.simulate(blind, progress), strict=True)
    ]


def prepare(job: Job) -> Member:
    network = job.network or draw_network(job.experiment, job.realization)
    stage = stage_of(job)
    listens = job.experiment.songs and stage.kind.trains and not stage.singing
    return Member(stage, grown(network, job.experiment) if listens else network)


def stage_of(job: Job) -> protocol.Stage:
    done = (job.network._clock_ms, job.network.episodes) if job.network else (0, 0)
    return protocol.stage_of(protocol.KINDS[job.stage], job.experiment, job.realization, *done)


def conclude(member: Member, recording: Recording, simulator: Simulator) -> Output:
    stage, recording = member.stage, singing.until_silent(member.stage, recording)
    known = recordable(stage, simulator.equations) if simulator.record else {}
    tables = recorded_tables(member, recording, simulator.record, known)
    if stage.experiment.songs:
        network = _taught(member, recording, simulator)
        tables |= _song_tables(stage, stage.experiment.songs, network, recording)
        return Output(tables, recording.seconds, network if stage.kind.trains else None)
    tables["weights"] = compound_weights(member, recording.weight_pA)
    if stage.kind.cued:
        tables["trials"] = trial_table(stage, recording.events["spikes"])
        return Output(tables, recording.seconds)
    network = _trained(member, recording, simulator)
    tables["learning"] = network.learning
    tables["transitions"] = transition_table(stage, recording.events["samples"])
    return Output(tables, recording.seconds, network)


def _trained(member: Member, recording: Recording, simulator: Simulator) -> Network:
    stage, before = member.stage, member.network
    curve = learning_curve(stage, recording.events["samples"], before.episodes)
    return replace(
        before,
        weight_pA=recording.weight_pA,
        experiment=stage.experiment,
        episodes=before.episodes + stage.experiment.training.episodes,
        _clock_ms=stage.stop * stage.experiment.model.dt,
        _equations=simulator.equations.fingerprint(dynamics(stage)),
        _state=recording.state,
        _source=None,
        _learning={k: np.append(before._learning.get(k, v[:0]), v) for k, v in curve.items()},
    )


def _taught(member: Member, recording: Recording, simulator: Simulator) -> Network:
    """A network that sings keeps what it has learned, and no clock."""
    stage, before = member.stage, member.network
    learned = {
        n: v for n, v in recording.state.items() if n in stage.experiment.definition.saved.learned
    }
    network = replace(before, weight_pA=recording.weight_pA, _state=before._state | learned)
    if not stage.kind.trains:
        return network
    listened = before._equations["files"] if stage.singing and before._equations else []
    return replace(
        network,
        experiment=stage.experiment._settled(),
        episodes=before.episodes + (0 if stage.singing else stage.experiment.training.episodes),
        _equations=simulator.equations.fingerprint([*dict.fromkeys(listened + dynamics(stage))]),
        _source=None,
    )


def _song_tables(
    stage: protocol.Stage, task: Songs, network: Network, recording: Recording
) -> dict[str, pd.DataFrame]:
    if not stage.kind.cued:
        return singing.context_tables(stage, task, network, [])
    songs = singing.read_songs(stage, recording.events)
    generated = singing.generated_table(stage, songs)
    trials = singing.song_table(stage, songs, generated)
    return singing.context_tables(stage, task, network, songs) | {
        "generated": generated,
        "trials": trials,
        "scores": score_table(stage, task, trials, generated["joint"].mean()),
        "raster": singing.raster_table(stage, songs, recording.events["spikes"]),
    }


def predict(
    network: Network, experiment: Experiment, elements: Sequence[str], simulator: Simulator
) -> pd.DataFrame:
    songs, words = experiment.songs, tuple(elements)
    presented = songs.path_to(words) if songs else experiment.task.with_opening(words)
    duration_ms = (len(presented) + 1) * experiment.training.element_interval
    check_duration(experiment, "the number of elements", duration_ms)
    as_replay = predicts_as_replay(experiment, simulator.equations)
    stage = protocol.prediction(experiment, presented, as_replay)
    (recording,) = simulator.simulate([Member(stage, network)])
    table = prediction_table(stage, recording.events, presented)
    table = table.tail(len(words)).reset_index(drop=True)
    if not songs:
        return table
    size = experiment.model.subpopulation_size
    return by_element(table, songs, singing.learned_shares(network, len(songs.elements), size))
