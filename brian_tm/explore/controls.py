"""What the page's controls stand at, and the experiment that they mean."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

import brian_tm as tm

from ..frontend import file_for, noise_settings, page_view, unusual_settings

NOISE_SLIDERS = ("sigma", "amplitude", "frequency", "probability", "correlation")
# The name of the perturbation that the page gives.
PULSE = "page"
# The controls that each kind of noise reads. A kind that needs a file's name cannot be chosen here.
READS = {
    kind: [name for name in settings if name in NOISE_SLIDERS]
    for kind, settings in noise_settings().items()
    if "name" not in settings
}


# The settings that a control shows, or that the page states in another way.
SHOWN = {
    *(f"replay.noise.{name}" for name in ("kind", *NOISE_SLIDERS)),
    *("replay.cue", "replay.trials", "model.j_ei"),
}


@dataclass(frozen=True)
class Exploration:
    """The network, and the settings that the page was started with."""

    network: tm.Network
    experiment: tm.Experiment
    equations: Path | None

    @property
    def own_inhibition(self) -> float:
        """The weight of inhibition in pA with which the network was saved."""
        return (self.network.experiment or self.experiment).model.j_ei

    @property
    def kinds(self) -> list[str]:
        """The kinds of noise on offer."""
        return list(dict.fromkeys([*READS, self.experiment.replay.noise.kind]))


@dataclass(frozen=True)
class Controls:
    kind: str
    sigma: float
    amplitude: float
    probability: float
    correlation: float
    # In percent of the network's own.
    inhibition: float
    # Of songs, it may be empty.
    cue: str
    frequency: float
    # A current in pA into one element, throughout every trial.
    element: str
    current: float

    @classmethod
    def of(cls, exploration: Exploration) -> Self:
        """Set the controls to what the page was started with."""
        experiment, own = exploration.experiment, exploration.own_inhibition
        noise = experiment.replay.noise
        cue = experiment.replay.cue or page_view(experiment).cues(experiment.task)[0]
        pulse = experiment.perturbations.get(PULSE)
        return cls(
            kind=noise.kind,
            **{name: getattr(noise, name) for name in NOISE_SLIDERS},
            inhibition=round(100 * experiment.model.j_ei / own, 3) if own else 100,
            cue=cue,
            element=(pulse and pulse.elements or experiment.task.labels)[0],
            current=pulse and pulse.current or 0,
        )

    @classmethod
    def from_query(cls, exploration: Exploration, texts: Mapping[str, str]) -> Self:
        """Set the controls as an address says. Raise ValueError if they cannot stand so."""
        changes: dict[str, Any] = {
            f.name: (str if f.type is str else float)(texts[f.name])
            for f in fields(cls)
            if f.name in texts
        }
        controls = replace(cls.of(exploration), **changes).settled()
        if controls.kind not in exploration.kinds:
            raise ValueError(f"there is no noise {controls.kind!r}")
        if controls.element not in exploration.experiment.task.labels:
            raise ValueError(f"there is no element {controls.element!r}")
        if not all(abs(v) < 1e9 for v in changes.values() if isinstance(v, float)):
            raise ValueError("a number is too large")
        controls.applied(exploration)
        return controls

    def settled(self) -> Self:
        """Move the correlation to 0 or 1 for failures, which know nothing in between."""
        is_either = self.kind == "failure"
        return replace(self, correlation=float(self.correlation >= 0.5)) if is_either else self

    def unshown(self, exploration: Exploration) -> dict[str, str]:
        """Give all else that acts on the replay, and that no control shows."""
        experiment = self.applied(exploration)
        pulse = experiment.perturbations.get(PULSE)
        is_plain = pulse and pulse.model_dump() == type(pulse)(**self._pulse).model_dump()
        shown = {*SHOWN, f"perturbations.{PULSE}"} if is_plain else SHOWN
        unusual = unusual_settings(exploration.network, experiment)
        return {key: value for key, value in unusual.items() if key not in shown}

    @property
    def _pulse(self) -> dict[str, Any]:
        return {"elements": [self.element], "current": f"{self.current:g} pA"}

    def as_file(self, exploration: Exploration) -> str:
        """Write the experiment file with which `replay` gives what the page shows."""
        return file_for(exploration.network, self.applied(exploration))

    def applied(self, exploration: Exploration) -> tm.Experiment:
        """Give the experiment that the controls mean."""
        base = exploration.experiment
        values = {
            "sigma": f"{self.sigma:g} pA",
            "amplitude": f"{self.amplitude:g} pA",
            "frequency": f"{self.frequency:g} Hz",
            "probability": round(self.probability, 6),
            "correlation": round(self.correlation, 6),
        }
        noise = {"kind": self.kind} | {name: values[name] for name in READS.get(self.kind, ())}
        settings: dict[str, Any] = {"replay.noise": noise, "replay.cue": self.cue or None}
        if self.current or PULSE in base.perturbations:
            settings[f"perturbations.{PULSE}"] = self._pulse if self.current else False
        if not math.isclose(self.inhibition, first := self.of(exploration).inhibition):
            factor = self.inhibition / first if first else 1
            settings["model.j_ei"] = f"{exploration.own_inhibition * self.inhibition / 100:g} pA"
            settings["replay.j_ei"] = {e: f"{w * factor:g} pA" for e, w in base.replay.j_ei.items()}
        return base.with_settings(settings)


def single(experiment: tm.Experiment) -> tm.Experiment:
    """Reduce an experiment to one job, with no more trials than somebody would wait for."""
    tables: dict[str, Any] = tomllib.loads(experiment.to_toml()) | {"sweep": {}, "realizations": 1}
    most = page_view(experiment).most_trials
    tables["replay"]["trials"] = min(most, experiment.replay.trials)
    return tm.Experiment(**tables)
