"""Which of a network's saved variables a stage starts with."""

from typing import NamedTuple

from ..experiment import Experiment
from ..experiment.paradigm import paradigm_of, stage_kind
from ..experiment.settings import perturbations_in
from ..support.version import digest
from .blueprint import Blueprint
from .perturber import PERTURBED_STATE
from .stage import Stage
from .values import scalars
from .variables import drawn_once


class Continuity(NamedTuple):
    """What goes on from a network's training into a stage that keeps the neurons' state."""

    noise: bool
    perturbations: bool

    @classmethod
    def of(cls, trained: Experiment | None, stage: Stage) -> "Continuity":
        """Let the noise and the perturbations' windows go on if they are still the same."""
        if trained is None:
            return cls(False, False)
        now, first = stage.experiment, paradigm_of(stage.experiment).stage_kinds[0]
        last = stage_kind(now, next(iter(stage.past.trials), first.name))
        noise = trained.replay.noise if last.gives_trials else trained.training.noise
        # A window must close on the very neurons, and by the very amounts, with which it opened.
        same_neurons = (trained.model, trained.neurons) == (now.model, now.neurons)
        return cls(
            noise.effective() == stage.noise.effective(),
            same_neurons and perturbations_in(trained, *last.perturbed_as) == stage.perturbations,
        )

    def keeps(self, name: str) -> bool:
        """Tell whether a variable, given as `owner.name`, goes on."""
        if name.startswith(PERTURBED_STATE):
            return self.perturbations
        return self.noise or not (name.startswith("background.") or name == "excitatory.i_b")


def drawing_rules(stage: Stage, blueprint: Blueprint) -> dict[str, str]:
    """Give each variable that the equations draw once, with a digest of how they draw it."""
    drawn = drawn_once(blueprint.blocks)
    values = scalars(stage) if drawn else {}
    rules: dict[str, str] = {}
    for name, block in drawn.items():
        used = {n: values.get(n) or rules.get(f"{block.owner}.{n}") for n in block.names}
        rules[name] = digest(block.code, used)
    return rules


def inherited(
    names: list[str],
    trained: Experiment | None,
    earlier_rules: dict[str, str],
    stage: Stage,
    blueprint: Blueprint,
) -> list[str]:
    """Select what a stage takes of a network's variables.

    Every stage takes what was learned, and what was drawn by a rule that has not changed since.
    One that keeps the neurons' state takes the rest too.
    """
    rules = drawing_rules(stage, blueprint)
    same = {name for name, rule in rules.items() if earlier_rules.get(name) == rule}
    learned = set(stage.preset.saved.learned)
    if not stage.keeps_state:
        return [name for name in names if name in learned or name in same]
    outdated, continuity = earlier_rules.keys() - same - learned, Continuity.of(trained, stage)
    return [name for name in names if continuity.keeps(name) and name not in outdated]
