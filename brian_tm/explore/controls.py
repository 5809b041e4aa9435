"""What the page's controls stand at, and the experiment that they mean."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import brian_tm as tm

from ..api import noise_settings, page_view

NOISE_SLIDERS = ("sigma", "amplitude", "frequency", "probability", "correlation")
# The name of the perturbation that the page gives.
PULSE = "page"
# The controls that each kind of noise reads. A kind that needs a file's name cannot be chosen here.
READS = {
    kind: [name for name in settings if name in NOISE_SLIDERS]
    for kind, settings in noise_settings().items()
    if "name" not in settings
}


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
    def of(cls, experiment: tm.Experiment) -> Self:
        noise = experiment.replay.noise
        cue = experiment.replay.cue or page_view(experiment).cues(experiment.task)[0]
        pulse = experiment.perturbations.get(PULSE)
        return cls(
            kind=noise.kind,
            **{name: getattr(noise, name) for name in NOISE_SLIDERS},
            inhibition=100,
            cue=cue,
            element=(pulse and pulse.elements or experiment.task.labels)[0],
            current=pulse and pulse.current or 0,
        )

    def with_texts(self, texts: Mapping[str, str]) -> Self:
        """From the query of a link. ValueError if that is not ours."""
        changes: dict[str, Any] = {
            f.name: (str if f.type is str else float)(texts[f.name])
            for f in fields(self)
            if f.name in texts
        }
        return replace(self, **changes)

    def applied(self, base: tm.Experiment) -> tm.Experiment:
        values = {
            "sigma": f"{self.sigma:g} pA",
            "amplitude": f"{self.amplitude:g} pA",
            "frequency": f"{self.frequency:g} Hz",
            "probability": round(self.probability, 6),
            "correlation": round(self.correlation, 0 if self.kind == "failure" else 6),
        }
        noise = {"kind": self.kind} | {name: values[name] for name in READS.get(self.kind, ())}
        settings: dict[str, Any] = {"replay.noise": noise, "replay.cue": self.cue or None}
        pulse = {"elements": [self.element], "current": f"{self.current:g} pA"}
        if self.current or PULSE in base.perturbations:
            settings[f"perturbations.{PULSE}"] = pulse if self.current else False
        if not math.isclose(factor := self.inhibition / 100, 1):
            settings["model.j_ei"] = f"{base.model.j_ei * factor:g} pA"
            settings["replay.j_ei"] = {e: f"{w * factor:g} pA" for e, w in base.replay.j_ei.items()}
        return base.with_settings(settings)


def single(experiment: tm.Experiment) -> tm.Experiment:
    """One job, and no more trials than somebody would wait for."""
    tables: dict[str, Any] = tomllib.loads(experiment.to_toml()) | {"sweep": {}, "realizations": 1}
    most = page_view(experiment).most_trials
    tables["replay"]["trials"] = min(most, experiment.replay.trials)
    return tm.Experiment(**tables)
