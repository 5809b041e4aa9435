"""The stages of songs and how long each takes; and the checks and the size of a task of songs."""

from collections.abc import Collection, Iterator
from typing import Any

from ...experiment.checks import check_stretch
from ...experiment.paradigm import Workload
from ...experiment.sections import Noise
from ...experiment.settings import Settings, is_swept
from ...experiment.stage_kinds import StageKind
from ...support.errors import InputError
from .. import kinds
from ..repertoire.paradigm import RepertoireParadigm, usual_song
from ..repertoire.task import learned_rhythm
from ..rewards.settings import KEY, Reinforcement, ReinforcementKind, has_blocks
from .settings import Model, Replay, Songs, SongSettings, Training, of_songs

STAGES = "brian_tm.paradigms.songs.stages"
# A song has died after this silence. The next one begins after this pause.
SILENCE_MS, PAUSE_MS = 120.0, 60.0
SUNG_MS_PER_ELEMENT = 35
WHILE_SINGING = ("singing", "with_lengths", "singing_with_lengths", "timed", "singing_in_time")


class Listening(kinds.Training):
    """The network hears the songs without noise, since `[training.noise]` is that of practice."""

    tables = {"training": Training}
    conditions = (
        "listening",
        "with_lengths",
        "listening_with_lengths",
        "timed",
        "listening_in_time",
    )
    signals = ("offsets",)

    def noise(self, settings: Settings) -> Noise:
        return Noise(kind="none")

    def duration_ms(self, settings: Settings) -> float:
        return super().duration_ms(settings) * _slowness(settings)

    def trial_ms(self, settings: Settings) -> float:
        return super().trial_ms(settings) * _slowness(settings)


class Practice(StageKind):
    """The network sings, and corrects its weights until it makes each choice as often as heard."""

    name = "practice"
    commands = ("run", "train")
    tables = {"training": Training}
    length_key = "training.practice"
    stream = 7
    conditions = ("practising", *WHILE_SINGING)
    gives_network = True

    def is_wanted(self, settings: Settings) -> bool:
        return bool(of_songs(settings).training.practice) or is_swept(settings, self.length_key)

    def duration_ms(self, settings: Settings) -> float:
        return (of_songs(settings).training.practice or 0) * SUNG_MS_PER_ELEMENT

    def trial_ms(self, settings: Settings) -> float:
        return _longest_song_ms(settings, None)


class Singing(kinds.Replay):
    """Each trial is a song, which the network sings at its own pace."""

    tables = {"replay": Replay}
    conditions = Practice.conditions

    def is_wanted(self, settings: Settings) -> bool:
        return not has_blocks(settings)

    def duration_ms(self, settings: Settings) -> float:
        song_ms = usual_song(settings) * sung_ms_per_element(settings)
        return self.trials(settings) * (song_ms + PAUSE_MS)

    def trial_ms(self, settings: Settings) -> float:
        return _longest_song_ms(settings, of_songs(settings).replay.longest)


class Rewarded(ReinforcementKind):
    """Each trial is a song, and an option is a stretch of it."""

    tables = {**Singing.tables, "reinforcement": Reinforcement}

    def duration_ms(self, settings: Settings) -> float:
        return self.trials(settings) * SINGING.duration_ms(settings) / SINGING.trials(settings)

    def trial_ms(self, settings: Settings) -> float:
        return SINGING.trial_ms(settings)

    def option_of(self, settings: Settings, key: str) -> str:
        check_stretch(settings, KEY, key)
        return " ".join(settings.task.read(key))

    def situation_of(self, settings: Settings, option: str) -> str:
        return option.rpartition(" ")[0]

    def check(self, settings: Settings) -> None:
        super().check(settings)
        if not any(self.probabilities(settings)):
            raise InputError(f"{KEY}: name a stretch in some block; its probability may be 0")


LISTENING = Listening(f"{STAGES}:ListeningStage")
PRACTICE = Practice(f"{STAGES}:PracticeStage")
PREDICTION = kinds.Prediction(f"{STAGES}:SongPrediction")
SINGING = Singing(f"{STAGES}:SingingStage")
REWARDED = Rewarded("brian_tm.paradigms.songs.rewarded:RewardedSinging")


def sung_ms_per_element(settings: Settings) -> float:
    """Give about the mean time from one sung element to the next, on the network's clock."""
    rhythm, tempo = learned_rhythm(settings), of_songs(settings).replay.tempo
    return rhythm.simulated_interval_ms(tempo) if rhythm else SUNG_MS_PER_ELEMENT


def _longest_song_ms(settings: Settings, longest: int | None) -> float:
    elements = (longest or of_songs(settings).task.longest) + 2
    return elements * max(SILENCE_MS, sung_ms_per_element(settings)) + PAUSE_MS


def _slowness(settings: Settings) -> float:
    """Give how many times as long the songs take at their own pace as at training's."""
    rhythm, usual = learned_rhythm(settings), settings.training.element_interval
    return max(1, rhythm.simulated_interval_ms() / usual) if rhythm else 1


class SongParadigm(RepertoireParadigm[Songs]):
    """Each subpopulation is a context. After listening, the network sets its own pace."""

    settings: SongSettings

    stage_kinds = (LISTENING, PRACTICE, PREDICTION, SINGING, REWARDED)
    task_class = Songs
    model_class = Model
    results_class = "brian_tm.paradigms.songs.results:SongResults"
    base_preset, needed_parts = "syntax", ("conductor", "inhibitory")

    def check(self) -> None:
        super().check()
        self._check_timing()
        if self.settings.replay.clock.frequency:
            raise ValueError(
                "replay.clock: songs keep their own time; remove it, or see replay.tempo"
            )

    def check_run(self, kinds: Collection[StageKind]) -> None:
        task, rhythm = self.task, learned_rhythm(self.settings)
        if task.timing and not rhythm:
            raise InputError(
                "task.timing: a rhythm needs a file with times, the timers of preset syntax, and "
                "no earlier songs without times; give those, or remove the setting"
            )
        if task.timing is not False and task.earlier_timing not in (None, task.learned_timing):
            had = "onsets and offsets" if task.earlier_timing == "offsets" else "onsets alone"
            raise InputError(
                f"task.timing: the network has learned its rhythm from {had}; give the further "
                "songs the same, or set task.timing=false to drop the rhythm"
            )
        if (
            any(kind.gives_trials for kind in kinds)
            and self.settings.replay.tempo != 1
            and not rhythm
        ):
            raise InputError(
                "replay.tempo: this network has no rhythm to speed up or slow down; train it on a "
                "file with times, or remove the setting"
            )

    def workload(self) -> Workload:
        settings, heard = self.settings, super().workload().trained_volleys
        sung = round(
            max(k.duration_ms(settings) for k in (SINGING, REWARDED))
            / sung_ms_per_element(settings)
        )
        trained = heard + (settings.training.practice or 0)
        return Workload(sung, trained, heard, "task.max_states or replay.trials")

    def describe(self, trains: bool) -> Iterator[str]:
        songs, rhythm = self.task, learned_rhythm(self.settings)
        yield from super().describe(trains)
        yield (
            f"Network:     {len(songs.elements)} states for {len(songs.labels)} elements, "
            f"{self.settings.neurons:,} neurons"
        )
        rules = rhythm.described(trains, self.settings.replay.tempo) if rhythm else ()
        yield from (f"Rhythm:      {rule}" for rule in rules)
        if trains:
            yield f"Practice:    {self.settings.training.practice or 0:,} elements"

    def derived_values(self) -> dict[str, Any]:
        task, replay, rhythm = self.task, self.settings.replay, learned_rhythm(self.settings)
        return super().derived_values() | {
            "states": task.elements,
            **({"time_scale": rhythm.time_scale(replay.tempo)} if rhythm else {}),
            "j_ie_pA": self.settings.model.weight_onto_inhibition,
        }

    def _check_timing(self) -> None:
        model, training = self.settings.model, self.settings.training
        shortest, longest = model.lag_min + model.t_ref / 2, model.lag_max - model.d_ee
        if not shortest < training.element_interval < longest:
            raise ValueError(
                f"training.element_interval: keep it above {shortest:g} ms and below "
                f"{longest:g} ms, or an element is not paired with the next"
            )
        if training.sequence_interval <= model.lag_max:
            raise ValueError(
                f"training.sequence_interval: make it over {model.lag_max:g} ms (model.lag_max), "
                "or the end of a song is paired with the start of the next"
            )
        if (training.theta or model.theta) <= model.v_reset:
            raise ValueError("training.theta: make it higher than model.v_reset")
