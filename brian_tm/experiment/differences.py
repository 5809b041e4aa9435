"""How an experiment differs from the one that a network was saved with."""

import tomllib
from typing import Any

from . import layers
from .experiment import Experiment, preset_settings
from .settings import perturbations_in


def toml_over(experiment: Experiment, saved: Experiment | None) -> str:
    """Write a file that gives this experiment even when it is laid over a network's settings."""
    tables = tomllib.loads(experiment.to_toml())
    if saved is None:
        return layers.write_toml(tables)
    own = layers.flatten(experiment.model_dump(mode="json"))
    unset: dict[str, Any] = {
        k: None for k in layers.flatten(saved.to_dict()) if own.get(k, 0) is None
    }
    lacking = saved.perturbations.keys() - experiment.perturbations.keys()
    removed = {f"perturbations.{name}": False for name in sorted(lacking)}
    return layers.write_toml(layers.merge(layers.nest(unset | removed), tables))


def unusual_in_replay(experiment: Experiment, saved: Experiment | None) -> dict[str, str]:
    """Give each setting that makes this replay other than the preset's replay of the network."""
    usual = Experiment(**preset_settings(experiment))
    trained = (saved or usual).to_dict()
    expected = {"seed": trained["seed"], "model": trained["model"]}
    expected = layers.flatten(expected | {"replay": usual.model_dump(mode="json")["replay"]})
    tables = experiment.to_dict()
    given = {key: tables[key] for key in ("seed", "model", "replay")}
    changed = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in layers.flatten(given).items()
        if value != expected.get(key)
    }
    acting = perturbations_in(experiment, "replay")
    return changed | {f"perturbations.{name}": one.described for name, one in acting.items()}
