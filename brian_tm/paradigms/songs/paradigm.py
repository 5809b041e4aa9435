"""What follows from a task of songs: its stages, their durations, and their checks."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from ...corpus.contexts import element_of
from ...experiment.noise import Noise
from ...experiment.paradigm import Paradigm, Workload
from ...experiment.settings import Settings, is_swept
from ...experiment.stage_kinds import PRACTICE, REPLAY, TRAINING, StageKind
from ...formats.notation import Elements
from ...support.errors import InputError, suggestion
from .rhythm import Rhythm
from .task import HISTORY, Songs, size_of

# A song has died after this silence. The next one begins after this pause.
SILENCE_MS, PAUSE_MS = 120.0, 60.0
SUNG_MS_PER_ELEMENT = 35
NEEDED_GROUPS = ("conductor", "inhibitory")


class SongParadigm(Paradigm[Songs]):
    """Each subpopulation is a context. After listening, the network sets its own pace."""

    task_class = Songs
    stage_class = "brian_tm.paradigms.songs.stages:SongStage"
    results_class = "brian_tm.paradigms.songs.results:SongResults"

    stage_kinds = (TRAINING, PRACTICE, REPLAY)
    unused_settings = (
        *(f"task.{name}" for name in ("sequences_per_episode", "episode", "markers")),
        *(f"replay.{name}" for name in ("hold", "cue_interval", "cue_interval_max", "keep_state")),
        "replay.criterion",
    )
    history = HISTORY
    offered = ("songs",)
    can_grow = True
    no_calibration = (
        "practice has matched it to training.noise; for other strategies, sweep "
        "replay.noise.sigma (docs/songs.md)"
    )
    trials_for_a_curve = 100
    settings_to_lower = "task.max_states or replay.trials"

    @property
    def songs(self) -> Songs:
        """The task, under the name by which an experiment offers it."""
        return self.task

    @property
    def rhythm(self) -> Rhythm | None:
        """The times that are learned, unless a user's own preset lacks the timers."""
        return self.task.rhythm if "timer" in self.settings.definition.groups else None

    @property
    def sung_ms_per_element(self) -> float:
        tempo = self.settings.replay.tempo
        return self.rhythm.simulated_interval_ms(tempo) if self.rhythm else SUNG_MS_PER_ELEMENT

    @classmethod
    def migrate_task(cls, saved: dict[str, Any]) -> dict[str, Any]:
        return {"lengths": False} | saved | ({} if "copies" in saved else {"unchecked_split": True})

    def check(self) -> None:
        if missing := [
            name for name in NEEDED_GROUPS if name not in self.settings.definition.groups
        ]:
            raise ValueError(
                f'the preset: singing needs {missing[0]!r}; begin with base = "syntax"'
            )
        self._check_cue()
        self._check_timing()
        if self.settings.replay.clock.frequency:
            raise ValueError(
                "replay.clock: songs keep their own time; remove it, or see replay.tempo"
            )

    def check_run(self, kinds: Collection[StageKind]) -> None:
        task = self.task
        if task.timing and not self.rhythm:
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
        if REPLAY in kinds and self.settings.replay.tempo != 1 and not self.rhythm:
            raise InputError(
                "replay.tempo: this network has no rhythm to speed up or slow down; train it on a "
                "file with times, or remove the setting"
            )

    def replay_ms(self) -> float:
        replay, heard = self.settings.replay, self.task.corpus.heard
        length = size_of(heard) / heard.total()
        elements = min(length, replay.longest or length) + 2
        return replay.trials * (elements * self.sung_ms_per_element + PAUSE_MS)

    def duration_ms(self, kind: StageKind) -> float:
        if kind.practises:
            return (self.settings.training.practice or 0) * SUNG_MS_PER_ELEMENT
        return super().duration_ms(kind) * (1 if kind.cued else self._slowness_of_listening())

    def trial_ms(self, kind: StageKind) -> float:
        if kind == TRAINING:
            return super().trial_ms(kind) * self._slowness_of_listening()
        longest = (self.settings.replay.longest if kind.cued else None) or self.task.longest
        return (longest + 2) * max(SILENCE_MS, self.sung_ms_per_element) + PAUSE_MS

    @property
    def largest_weight_pA(self) -> float | None:
        """Practice may halve the delay of a certain transition, and so double its weight."""
        model = self.settings.model
        return model.j_max or 2 * (model.j_certain or 0) / model.subpopulation_size

    def choices_in(self, sequence: Elements) -> list[tuple[str, str] | None]:
        """List each context that a song passes after the cue, with the one that comes next."""
        song, cue = (
            self.task.without_repeats(sequence),
            self.task.read(self.settings.replay.cue or ""),
        )
        if song[: len(cue)] != cue:
            return [None] * (len(song) + 1)
        pairs = itertools.pairwise(self.task.corpus.automaton.path(song)[len(cue) :])
        return [pair if set(pair) <= self.task.numbers.keys() else None for pair in pairs]

    def stages_for(self, asked: Sequence[str]) -> tuple[str, ...]:
        """Let practice follow listening, unless there is to be none."""
        stages = list(asked)
        practises = self.settings.training.practice or is_swept(self.settings, "training.practice")
        if practises and TRAINING.name in stages:
            stages.insert(stages.index(TRAINING.name) + 1, PRACTICE.name)
        return tuple(stages)

    def noise_in(self, kind: StageKind) -> Noise:
        """Keep listening free of noise: `[training.noise]` is that of practice."""
        return Noise(kind="none") if kind == TRAINING else super().noise_in(kind)

    def workload(self) -> Workload:
        heard = super().workload().trained_volleys
        sung = round(self.replay_ms() / self.sung_ms_per_element)
        return Workload(sung, heard + (self.settings.training.practice or 0), samples=heard)

    def task_after(self, earlier: Settings | None) -> Songs:
        """Hear more songs in the contexts of the first, and count them on top of those."""
        if earlier and isinstance(earlier.task, Songs):
            return self.task.after(earlier.task, earlier.training.episodes)
        return self.task.after(None, 0)

    def frozen_task(self) -> Songs:
        if self.task.states == self.task.elements:
            return self.task
        # Cached properties are copied along, and stay true.
        return self.task.model_copy(update={"states": self.task.elements})

    def subpopulations_for(self, words: Elements) -> Elements:
        return self.task.path_to(words)

    def name_columns(self, subpopulations: list[str]) -> dict[str, list[str]]:
        return {"element": list(map(element_of, subpopulations)), "context": subpopulations}

    def describe(self, trains: bool) -> Iterator[str]:
        songs, corpus = self.task, self.task.corpus
        held_out = corpus.held_out.total()
        scored = f"{held_out:,} held out" if held_out else "scored against those"
        earlier = f", after {songs.heard_earlier.total():,} earlier ones" if songs.earlier else ""
        heard = f"{corpus.heard.total():,} heard ({size_of(corpus.heard):,} elements)"
        yield f"Songs:       {heard}{earlier}, {scored}"
        yield (
            f"Network:     {len(songs.elements)} states for {len(songs.labels)} elements, "
            f"{self.settings.neurons:,} neurons"
        )
        rules = self.rhythm.described(trains, self.settings.replay.tempo) if self.rhythm else ()
        yield from (f"Rhythm:      {rule}" for rule in rules)
        if trains:
            yield f"Practice:    {self.settings.training.practice or 0:,} elements"

    def warnings(self) -> Iterable[str]:
        yield from self.task.warnings()
        if self.task.rhythm and not self.rhythm:
            yield "the times are not learned, since this preset has no timers; see preset syntax"

    def derived_values(self) -> dict[str, Any]:
        return {
            "elements": self.task.labels,
            "states": self.task.elements,
            "songs_heard": self.task.corpus.heard.total(),
            "songs_held_out": self.task.corpus.held_out.total(),
            "longest": self.settings.replay.longest or self.task.longest,
            **(
                {"time_scale": self.rhythm.time_scale(self.settings.replay.tempo)}
                if self.rhythm
                else {}
            ),
            "j_ie_pA": self.settings.model.weight_onto_inhibition,
        }

    def _slowness_of_listening(self) -> float:
        """Give how many times as long the songs take at their own pace as at training's."""
        usual = self.settings.training.element_interval
        return max(1, self.rhythm.simulated_interval_ms() / usual) if self.rhythm else 1

    def _check_cue(self) -> None:
        songs, replay = self.task, self.settings.replay
        if replay.cue is None:
            return
        words = songs.read(replay.cue)
        for word in words or ("",):
            if word not in songs.labels:
                cure = suggestion(word, songs.labels)
                raise ValueError(f"replay.cue: {word!r} is in no song that was heard; {cure}")
        if unheard := songs.unheard(words):
            raise ValueError(
                f"replay.cue: no song that was heard has {unheard[0]!r}; change the cue"
            )
        if len(words) >= (longest := replay.longest or songs.longest):
            raise ValueError(f"replay.cue: songs end at {longest} elements; raise replay.longest")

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
