"""The paper's three kinds of stage, which a paradigm may extend."""

from ..experiment import sections
from ..experiment.sections import Noise
from ..experiment.settings import Settings
from ..experiment.stage_kinds import StageKind
from ..support.seeds import Stream


class Training(StageKind):
    """The sequences are presented again and again, while the weights learn."""

    name = "training"
    commands = ("run", "train")
    tables = {"training": sections.Training}
    length_key = "training.episodes"
    stream = Stream.TRAINING_NOISE
    gives_network = True

    def keeps_state(self, settings: Settings, trials_done: int) -> bool:
        return True

    def duration_ms(self, settings: Settings) -> float:
        return settings.training.episodes * settings.episode_ms

    def trial_ms(self, settings: Settings) -> float:
        intervals, training = max(map(len, settings.task.presented)) - 1, settings.training
        return intervals * training.element_interval + training.sequence_interval


class Prediction(StageKind):
    """Some elements are presented once, without noise and with frozen weights."""

    name = "prediction"
    commands = ("predict",)
    length_key = "the number of elements"
    stream = Stream.REPLAY_NOISE

    def duration_ms(self, settings: Settings) -> float:
        return 0

    def noise(self, settings: Settings) -> Noise:
        return Noise(kind="none")


class Replay(StageKind):
    """The network is cued many times, and goes on from each cue by itself."""

    name = "replay"
    commands = ("run",)
    tables = {"replay": sections.Replay}
    length_key = "replay.trials"
    stream = Stream.REPLAY_NOISE
    gives_trials = True
