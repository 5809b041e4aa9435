"""What follows from a task of sequences: homeostasis, the timing of cues, and their checks."""

from collections.abc import Collection, Iterator
from typing import Any

from ...experiment.paradigm import Paradigm
from ...experiment.settings import Settings
from ...formats.notation import Elements
from ...support.errors import listed, log, suggestion
from ...support.units import format_si
from .. import kinds
from ..rewards.settings import KEY, Block, Reinforcement, ReinforcementKind, has_blocks
from . import learnable
from .task import FOR_RECORDINGS, Sequences, past_the_limits

# z in a neuron that is predicted L times an episode settles at about L + 0.35, read at its spike.
Z_STAR_OFFSET = 0.35
PAPER_LAMBDA_H = 0.0008
# A silent neuron's weights grow by lambda_h*z_star a pairing. At the paper's 0.008, too many
# neurons cross the dAP threshold at once for contexts to stay apart. See docs/rules.md.
SLOW_GROWTH = 0.0024
# Replay takes about 43 ms for each element.
CUE_INTERVAL_MS, REPLAY_MS_PER_ELEMENT = 200.0, 50.0
REVERSALS = ((0.8, 0.2), (0.2, 0.8)) * 2
STAGES = "brian_tm.paradigms.sequences.stages"


class Replay(kinds.Replay):
    """The cues come in turn, with enough time between them for any sequence."""

    def is_wanted(self, settings: Settings) -> bool:
        return not has_blocks(settings)

    def keeps_state(self, settings: Settings, trials_done: int) -> bool:
        return settings.replay.keep_state

    def duration_ms(self, settings: Settings) -> float:
        return self.trials(settings) * SequenceParadigm(settings).cue_intervals[1]


class Rewarded(ReinforcementKind):
    """Each trial is a cue, and its options are the sequences."""

    tables = {**Replay.tables, "reinforcement": Reinforcement}
    signals = ("ends",)
    has_one_choice_a_trial = True

    def keeps_state(self, settings: Settings, trials_done: int) -> bool:
        return settings.replay.keep_state or trials_done > 0

    def duration_ms(self, settings: Settings) -> float:
        return self.trials(settings) * SequenceParadigm(settings).cue_intervals[1]

    def trial_ms(self, settings: Settings) -> float:
        return SequenceParadigm(settings).cue_intervals[1]

    def blocks(self, settings: Settings) -> tuple[Block, ...]:
        """Give the user's blocks, or else some reversals between two sequences of the first cue."""
        rivals = settings.task.beginning_with(settings.cues[0])[:2]
        turns = (dict(zip(rivals, odds, strict=False)) for odds in REVERSALS * bool(rivals[1:]))
        return super().blocks(settings) or tuple(Block(trials=100, rewards=r) for r in turns)

    def option_of(self, settings: Settings, key: str) -> str:
        """Find the sequence that is spelt so, or the only one that has this element."""
        task, words = settings.task, settings.task.read(key)
        cued = [name for cue in settings.cues for name in task.beginning_with(cue)]
        found = [name for name in cued if name == " ".join(words)]
        found = found or [name for name in cued if len(words) == 1 and words[0] in name.split(" ")]
        if len(found) != 1:
            cause = "is in several sequences" if found else "is no sequence that a cue replays"
            raise ValueError(f"{KEY}: {key!r:.80} {cause}; {suggestion(key, found or cued)}")
        return found[0]

    def situation_of(self, settings: Settings, option: str) -> str:
        return next(cue for cue in settings.cues if f"{option} ".startswith(f"{cue} "))


class SequenceParadigm(Paradigm[Sequences]):
    """Training shows each sequence in turn, and replay cues their beginnings."""

    stage_kinds = (
        kinds.Training(f"{STAGES}:SequenceTraining"),
        kinds.Prediction(f"{STAGES}:SequencePrediction"),
        Replay(f"{STAGES}:SequenceReplay"),
        Rewarded("brian_tm.paradigms.sequences.rewarded:RewardedReplay"),
    )
    task_class = Sequences
    results_class = "brian_tm.paradigms.sequences.results:SequenceResults"

    offered = ("tau_h", "z_star", "lambda_h", "cue_intervals", "context_ms", "songs")
    # Programs may read this of any experiment.
    songs = None

    @property
    def tau_h(self) -> float:
        """The time constant of the dAP trace in ms, as given or derived."""
        given = self.settings.model.tau_h
        return self.settings.episode_ms if given is None else given

    @property
    def z_star(self) -> dict[str, float]:
        """The target of the dAP trace for each element, as given or derived."""
        if self.settings.model.z_star is not None:
            return dict.fromkeys(self.task.elements, self.settings.model.z_star)
        # Held to one context's share, a neuron that serves two is too active, and gives one up.
        return {
            element: (max(times) if len(times) > 1 else sum(self.task.counts)) + Z_STAR_OFFSET
            for element, times in self.task.predictions_by_history.items()
        }

    @property
    def lambda_h(self) -> float:
        """The rate of homeostasis, as given or derived."""
        if self.settings.model.lambda_h is not None:
            return self.settings.model.lambda_h
        return PAPER_LAMBDA_H if self.task.like_the_papers else SLOW_GROWTH / sum(self.task.counts)

    @property
    def cue_duration_ms(self) -> float:
        """How long a cue is presented as in prediction. 0 for one that just fires its element."""
        settings, task = self.settings, self.task
        if not settings.model.primed and all(" " not in cue for cue in settings.cues):
            return 0
        longest = max(len(task.with_opening(task.read(cue))) for cue in settings.cues)
        intervals = (longest - 1) * settings.training.element_interval
        return settings.model.lead + intervals + settings.replay.hold

    context_ms = cue_duration_ms  # the name under which an experiment offers it

    @property
    def cue_intervals(self) -> tuple[float, float]:
        """The shortest and the longest time between cues in ms, as given or derived."""
        left = max(map(len, self.task.presented)) - self.settings.cues[0].count(" ")
        needed = self.cue_duration_ms + self._ms_per_element() * left
        shortest = self.settings.replay.cue_interval or max(CUE_INTERVAL_MS, needed)
        replay = self.settings.replay
        longest = shortest * (2 if replay.noise.periodic or replay.clock.frequency else 1)
        given = self.settings.replay.cue_interval_max
        return shortest, longest if given is None else given

    @classmethod
    def better_preset(cls, sequences: list[Elements]) -> str | None:
        if not (excess := past_the_limits(sequences)):
            return None
        log.warning(
            f"using the preset {FOR_RECORDINGS} (docs/songs.md): for the paper's model, {excess}"
        )
        return FOR_RECORDINGS

    def check(self) -> None:
        self._check_cues()
        self._check_cue_intervals()
        learnable.check(self.settings)

    def describe(self, trains: bool) -> Iterator[str]:
        yield from super().describe(trains)
        if trains:
            yield from self._describe_training()
        yield f"Cues:        {listed(self.settings.cues)}, every {_span(self.cue_intervals)} ms"

    def derived_values(self) -> dict[str, Any]:
        settings, task = self.settings, self.task
        homeostasis = {"tau_h_ms": self.tau_h, "z_star": self.z_star, "lambda_h": self.lambda_h}
        return {
            "elements": task.elements,
            "episode": dict(zip((" ".join(s) for s in task.presented), task.counts, strict=True)),
            **(homeostasis if "lambda_h" in settings.definition.parameters else {}),
            **{n: v[0] if v[1] == "1" else format_si(v) for n, v in settings.derived.items()},
            "j_ie_pA": settings.model.weight_onto_inhibition,
            "in_degree": settings.model.inputs_per_neuron(settings.neurons),
            "cues": settings.cues,
            "cue_interval_ms": self.cue_intervals,
        }

    def _ms_per_element(self) -> float:
        """Give the time of a replayed element. Under a clock it may wait a whole cycle more."""
        frequency = self.settings.replay.clock.frequency
        return REPLAY_MS_PER_ELEMENT + (round(1000 / frequency) if frequency else 0)

    def _check_cues(self) -> None:
        task, given = self.task, self.settings.replay.cue
        for cue in self.settings.cues:
            if not task.beginning_with(cue):
                beginnings = (" ".join(s[: max(1, len(task.read(cue)))]) for s in task.shares)
                cure = suggestion(cue, dict.fromkeys(beginnings))
                raise ValueError(f"replay.cue: no sequence begins with {given!r}; {cure}")
            if not task.continues(task.read(cue)):
                raise ValueError(f"replay.cue: nothing follows {given!r}; shorten it")

    def _check_cue_intervals(self) -> None:
        shortest, longest = self.cue_intervals
        if longest < shortest:
            raise ValueError(
                f"replay.cue_interval_max: make it at least {shortest:g} ms, the minimum"
            )
        if shortest <= (needed := self.cue_duration_ms):
            raise ValueError(
                f"replay.cue_interval: the cue alone takes {needed:g} ms; make it longer"
            )

    def _describe_training(self) -> Iterator[str]:
        settings, task, preset = self.settings, self.task, self.settings.definition
        shown = [f"{n} x {' '.join(s)}" for n, s in zip(task.counts, task.presented, strict=True)]
        yield f"Episode:     {listed(shown)}; {settings.training.episodes} episodes"
        if not preset.learns.frequencies and len(set(task.shares.values()) - {0}) > 1:
            yield "Frequencies: not stored by this preset"
        if "lambda_h" in preset.parameters:
            rates = f"z_star {_span(self.z_star.values())}, lambda_h {self.lambda_h:.3g}"
            yield f"Homeostasis: tau_h {self.tau_h:g} ms, {rates}"
        if derived := settings.derived:
            yield f"Derived:     {', '.join(f'{n} {format_si(v)}' for n, v in derived.items())}"
        own = {element for sequence in task.shares for element in sequence}
        yield f"Markers:     {listed(e for e in task.elements if e not in own) or 'none'}"


def _span(values: Collection[float]) -> str:
    return " to ".join(f"{value:g}" for value in sorted({min(values), max(values)}))
