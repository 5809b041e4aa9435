"""The stages of a network that finds its own contexts; and the checks and the size of its task."""

from collections.abc import Collection, Iterable, Iterator
from typing import cast

from ...experiment import parameters, sizes
from ...experiment.paradigm import Workload
from ...experiment.sections import Noise, noise_kind
from ...experiment.settings import Settings
from ...experiment.stage_kinds import StageKind
from ...support.errors import InputError
from .. import kinds
from ..repertoire.paradigm import RepertoireParadigm, Replay, longest_song, usual_song
from ..rewards.settings import Reinforcement, ReinforcementKind, has_blocks
from .settings import Model, TutorSongs, beat_ms, pool_size

STAGES = "brian_tm.paradigms.online.stages"
# A cell fires about so long after its input.
LATENCY_MS = 2
# In a shorter time, a race may not end, and a primed cell has not yet come near its threshold.
SHORTEST_INTERVAL_MS = 30
# A song has died after so many beats without an element. A whole number would fall on a beat.
SILENT_BEATS = 2.5
# `Model` needs a value for these, but they are in none of the preset's equations.
IDLE_PARAMETERS = "tau_m_inh c_m_inh t_ref_inh theta_inh tau_ie d_ie lag_min lag_max".split()


def pause_ms(settings: Settings) -> float:
    """Give the time between two sung songs, in which every plateau ends."""
    return settings.model.tau_dap + beat_ms(settings)


class Listening(kinds.Training):
    """The tutor sings, and the network guesses each element before it comes."""

    conditions = ("paced",)


class Prediction(kinds.Prediction):
    """Some elements are presented many times, under the noise of listening."""

    def noise(self, settings: Settings) -> Noise:
        return settings.training.noise


class Singing(kinds.Replay):
    """Each trial is a song, in which the pacemaker takes the tutor's place."""

    tables = {"replay": Replay}
    conditions = ("paced", "singing")

    def duration_ms(self, settings: Settings) -> float:
        song_ms = usual_song(settings) * (beat_ms(settings) + LATENCY_MS)
        return self.trials(settings) * (song_ms + pause_ms(settings))

    def trial_ms(self, settings: Settings) -> float:
        return (longest_song(settings) + 2) * SILENT_BEATS * beat_ms(settings) + pause_ms(settings)

    def check(self, settings: Settings) -> None:
        if settings.replay.plasticity:
            raise InputError(
                "replay.plasticity: in its own song this network hears only what it has guessed, "
                "and so learns nothing; set it to false, and teach it further songs with --start"
            )


class Unrewarded(StageKind):
    """Stands in the place of reinforcement, so that asking for that gets its reason."""

    name, commands = ReinforcementKind.name, ReinforcementKind.commands
    tables = {"reinforcement": Reinforcement}
    length_key, stream = ReinforcementKind.length_key, ReinforcementKind.stream

    def is_wanted(self, settings: Settings) -> bool:
        return has_blocks(settings)

    def duration_ms(self, settings: Settings) -> float:
        return 0

    def check(self, settings: Settings) -> None:
        raise InputError(
            f"preset {settings.preset} learns from its tutor alone, and not from rewards; for "
            "reinforcement, train the songs with --preset syntax"
        )


SINGING = Singing(f"{STAGES}:SingingStage")


class OnlineParadigm(RepertoireParadigm[TutorSongs]):
    """Each subpopulation is an element's choice assembly, and context cells vote for them."""

    stage_kinds = (
        Listening(f"{STAGES}:ListeningStage"),
        Prediction(f"{STAGES}:GuessingStage"),
        SINGING,
        Unrewarded(SINGING.stage_class),
    )
    task_class = TutorSongs
    model_class = Model
    results_class = "brian_tm.paradigms.online.results:OnlineResults"
    source_of_weights = "context_cell"
    base_preset = "online"
    needed_parts = ("element_cell", "context_cell", "links", "inhibitory", "conductor")

    unused_settings = (
        *RepertoireParadigm.unused_settings,
        *(f"model.{name}" for name in IDLE_PARAMETERS),
        *(f"reinforcement.{name}" for name in Reinforcement.model_fields),
        "replay.j_ie",
    )

    def check(self) -> None:
        super().check()
        model = self.settings.model
        for name in sorted(Model.model_fields.keys() - parameters.Model.model_fields.keys()):
            if getattr(model, name) is None:
                raise ValueError(f"model.{name}: give it a value")
        if model.inhibitory_neurons != 1:
            raise ValueError("model.inhibitory_neurons: each assembly has one; remove the setting")
        self._check_timing()

    def _check_timing(self) -> None:
        model, training = cast(Model, self.settings.model), self.settings.training
        if (model.d_link or 0) < (least := model.t_ref + LATENCY_MS):
            raise ValueError(
                f"model.d_link: make it at least {least:g} ms, or lower model.t_ref; a child "
                "that is still refractory cannot be primed"
            )
        longest = beat_ms(self.settings) - 2 * LATENCY_MS
        for name in ("element_interval", "sequence_interval"):
            if not SHORTEST_INTERVAL_MS <= getattr(training, name) <= longest:
                raise ValueError(
                    f"training.{name}: keep it from {SHORTEST_INTERVAL_MS} to {longest:g} ms, so "
                    "that a race can end, and the tutor comes before the pacemaker (model.t_beat)"
                )
        if beat_ms(self.settings) > model.tau_dap:
            raise ValueError(
                "model.t_beat: a plateau must last until the beat; raise model.tau_dap"
            )
        if self.settings.replay.clock.frequency:
            raise ValueError("replay.clock: the pacemaker keeps the time; remove it")

    def check_run(self, kinds: Collection[StageKind]) -> None:
        if self.task.timing:
            raise InputError(
                "task.timing: this preset learns no rhythm; remove it, or use --preset syntax"
            )

    def warnings(self) -> Iterable[str]:
        yield from super().warnings()
        noise = self.settings.training.noise
        strength = noise_kind(noise).strength
        if noise.kind == "none" or (strength and not getattr(noise, strength)):
            yield (
                "without noise in listening, the votes only hover around a tie, and store no "
                "frequencies; leave training.noise as it is to learn them"
            )

    def workload(self) -> Workload:
        settings, heard = self.settings, super().workload().trained_volleys
        sung = round(SINGING.duration_ms(settings) / beat_ms(settings))
        # If it is recorded, a whole pool may fire beside each assembly.
        volleys = 1 + pool_size(settings) // settings.model.subpopulation_size
        return Workload(sung, volleys * heard, heard, "model.pool_size, use fewer labels or trials")

    def describe(self, trains: bool) -> Iterator[str]:
        settings, projections = self.settings, self.settings.definition.projections
        plastic = sum(sizes.synapses(settings, projections[name]) for name in ("ee", "links"))
        yield from super().describe(trains)
        yield (
            f"Network:     {len(self.task.labels)} elements with {pool_size(settings)} context "
            f"cells each, and {plastic:,} synapses that learn"
        )
