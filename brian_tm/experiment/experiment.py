"""The experiment: every setting of a run, validated and frozen."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import ConfigDict, ValidationError, model_validator

from ..formats.observed import read_task
from ..support.display import as_html, as_line
from ..support.errors import InputError, WrongType, log
from ..support.section import explain
from . import checks, layers, loading, presets
from .paradigm import paradigm_class, paradigm_of
from .schema import check_names, keys_of_other_presets, schema_of, warn_of_unused
from .sections import describe_noise
from .settings import NOISY_TABLES, Settings, is_swept


class Experiment(Settings):
    """All settings of a run, checked and frozen. Those that you leave out come from the preset.

    Each setting is an attribute, such as `experiment.replay.noise.sigma`. It is a plain number in
    ms, mV, pA, pF or Hz, so give the unit when you set it again: `f"{2 * sigma} pA"`.

    Parameters
    ----------
    **tables
        The keys and tables of an experiment file. `brian-tm init` lists them.

    Examples
    --------
    >>> import brian_tm as tm
    >>> experiment = tm.Experiment(preset="2025", seed=2, training={"episodes": 30})
    >>> experiment.training.element_interval
    40.0
    """

    model_config = ConfigDict(extra="allow")  # for the tables that stages declare
    _inputs: loading.Inputs = loading.Inputs()

    def __init__(self, /, **tables: Any) -> None:
        if isinstance(tables.get("preset"), os.PathLike):
            tables["preset"] = os.fspath(tables["preset"])
        tables = layers.plain(tables)
        given, preset = presets.resolve(
            loading.fitting_preset(layers.overlay({}, tables, loading.reading_of(tables)))
        )
        defaults = loading.enable_configured_noise(
            layers.plain(preset.defaults), [given], NOISY_TABLES
        )
        check_names(preset)
        try:
            super().__init__(**dict(schema_of(preset)(**layers.overlay(defaults, given))))
        except ValidationError as error:
            others = keys_of_other_presets(preset)
            raise InputError(explain(error, schema_of(preset), other_keys=others)) from None
        self._mark_as_defaults(defaults, given)
        self._inputs = loading.Inputs().with_any(
            loading.task_file(tables), loading.preset_file(tables)
        )

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Offer what the paradigm derives, such as `tau_h`, beside the settings."""
            if not name.startswith("_") and "task" in self.__dict__:
                paradigm = paradigm_of(self)
                if name in paradigm.offered:
                    return getattr(paradigm, name)
            return super().__getattr__(name)

    def __repr__(self) -> str:
        return as_line("Experiment", experiment_facts(self))

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return as_html("Experiment", experiment_facts(self))

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str] | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        sequences: Any = None,
        base: "Experiment | str | os.PathLike[str] | None" = None,
    ) -> Self:
        """Put an experiment together from a file, sequences and single settings.

        Each of these overrides the one before: `base`, the file, `sequences`, and `settings`.

        Parameters
        ----------
        path : path of a TOML file, optional
            An experiment file.
        settings : dict, optional
            Settings by their dotted keys, such as `{"replay.noise.sigma": "52 pA"}`.
        sequences : path, glob, list, dict, Series, DataFrame or array, optional
            The sequences to learn, in any form of docs/reading.md.
        base : Experiment or path, optional
            The settings to start from. By default they are the preset's.

        Returns
        -------
        Experiment

        Examples
        --------
        >>> import brian_tm as tm
        >>> counts = {"a b c": 1, "a b d": 3}
        >>> tm.Experiment.load(settings={"seed": 2}, sequences=counts).task.sequences
        ('a b c', 'a b d')
        """
        if not isinstance(path, str | os.PathLike | None):
            cure = "settings=" if isinstance(path, Mapping) else "base= or sequences="
            raise WrongType(f"path: give a TOML file; a {type(path).__name__} goes into {cure}")
        if not isinstance(settings, Mapping | None) or not all(
            isinstance(k, str) for k in settings or ()
        ):
            raise WrongType('settings: give a dict, such as {"replay.noise.sigma": "52 pA"}')
        if isinstance(base, str | os.PathLike):
            base = cls.load(base)
        if not isinstance(base, Experiment | None):
            raise WrongType("base: give an Experiment, such as `network.experiment`, or its path")
        file = {} if path is None else loading.read_experiment(Path(path))
        overrides = layers.nest(settings or {})
        tables: layers.TomlTable = {}
        if base:
            tables = given_settings(base, file, overrides)
            tables = loading.forget_history(tables, base.task.history, sequences, file, overrides)
        asked = loading.reading_of(file, overrides).model_fields_set
        reading = loading.reading_of(tables, file, overrides).insisting_on(*asked)
        if path is not None:
            tables = layers.overlay(tables, file, reading, Path(path).parent)
        if sequences is not None:
            tables = layers.overlay(tables, {"task": read_task(sequences, reading)})
        experiment = cls(**layers.overlay(tables, overrides, reading))
        sources = (
            sequences,
            loading.task_file(file, Path(path or "").parent),
            loading.task_file(overrides),
        )
        inherited = base._inputs.paths if base else ()
        experiment._inputs = experiment._inputs.with_any(path, *sources, list(inherited))
        reads = any(source is not None for source in sources)
        if "reading" in overrides and not (reads or layers.swept_files(experiment.sweep)):
            log.warning("reading: no effect without --sequences or task.file")
        # A value that is set by itself replaces a sweep from the layers below.
        given = layers.flatten(overrides)
        fixed = {key for key in given if f"sweep.{key}" not in given}
        swept = {key: values for key, values in experiment.sweep.items() if key not in fixed}
        experiment = experiment.model_copy(update={"sweep": swept})
        warn_of_unused(experiment, base)
        return experiment

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """Make a copy in which some settings are changed.

        Parameters
        ----------
        settings : dict
            The new values, by their dotted keys.

        Returns
        -------
        Experiment

        Examples
        --------
        >>> import brian_tm as tm
        >>> tm.Experiment().with_settings({"replay.noise.sigma": "0.1 nA"}).replay.noise.sigma
        100.0
        """
        return self.load(None, settings, base=self)

    def to_toml(self) -> str:
        """Write the text of an experiment file that gives this experiment, wherever it is saved.

        Returns
        -------
        str

        Examples
        --------
        >>> import brian_tm as tm
        >>> "seed = 2" in tm.Experiment(seed=2).to_toml()
        True
        """
        tables = self.to_dict()
        # Over a network's own settings, a key that is left out would take the network's value.
        unset = layers.flatten(
            self.model_dump(include={*NOISY_TABLES, *(self.model_extra or ())}, exclude_unset=True)
        )
        tables = layers.merge(layers.nest({k: v for k, v in unset.items() if v is None}), tables)
        sweep = layers.with_files(tables["sweep"], lambda file: str(Path(file).absolute()))
        return layers.write_toml(tables | {"sweep": sweep})

    def to_dict(self) -> dict[str, Any]:
        """Give the settings as plain tables.

        Returns
        -------
        dict
            It has each setting that has an effect at some point of the sweep, except for those
            that are derived. Quantities are text with their unit.

        Examples
        --------
        >>> import brian_tm as tm
        >>> tm.Experiment().to_dict()["replay"]["noise"]["sigma"]
        '26 pA'
        """
        tables = self.model_dump(mode="json", exclude_none=True)
        if not self.perturbations:
            del tables["perturbations"]
        for table, defaults in self.definition.defaults.items():
            section = getattr(self, table)  # leaving out a None would bring the default back
            tables[table] |= {
                k: {} for k, v in defaults.items() if v != {} and getattr(section, k) is None
            }
        for stage in NOISY_TABLES:
            if not is_swept(self, f"{stage}.noise"):  # which may change its kind
                tables[stage]["noise"] = getattr(self, stage).noise.effective()
        swept_task = is_swept(self, "task.sequences") or is_swept(self, "task.file")
        if swept_task and "frequencies" not in self.task.model_fields_set:
            del tables["task"]["frequencies"]  # other sequences do not inherit the default's
        return tables

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        checks.check(self)
        return self


# The rest of the package uses these functions, so that the class has only public methods.


def experiment_facts(experiment: Experiment) -> dict[str, str]:
    """Sum an experiment up in a few named phrases, for display."""
    sequences, training = experiment.task.sequences, experiment.training
    pace = training.element_interval
    few = len(sequences) <= 4 and sum(map(len, sequences)) <= 60
    swept = [f"{len(values)} values of {key}" for key, values in experiment.sweep.items()]
    if experiment.realizations > 1:
        swept.append(f"{experiment.realizations} realizations")
    size = f"{experiment.neurons:,} neurons"
    return {
        "model": f"preset {experiment.preset}, {size}, seed {experiment.seed}",
        "task": ", ".join(sequences) if few else f"{len(sequences):,} sequences",
        "training": f"{training.episodes} episodes, elements {pace:g} ms apart",
        "replay": f"{experiment.replay.trials} trials, {describe_noise(experiment.replay.noise)}",
        **(
            {"perturbations": ", ".join(experiment.perturbations)}
            if experiment.perturbations
            else {}
        ),
    } | ({"sweep": ", ".join(swept)} if swept else {})


def saved_experiment(tables: dict[str, Any]) -> Experiment:
    """Read the settings in one of our own files. It may come from anyone, so it may open none."""
    if layers.names_file(tables):
        raise InputError("its settings name a task.file, which is not opened; save it again")
    if presets.names_file(tables):
        raise InputError(f"it needs the unknown preset {tables['preset']!r}; upgrade brian-tm")
    if isinstance(task := tables.get("task"), dict):
        _, preset = presets.resolve(tables)
        tables = tables | {"task": paradigm_class(preset).task_class.migrated(task)}
    return Experiment(**tables)


def given_settings(experiment: Experiment, *above: layers.TomlTable) -> dict[str, Any]:
    """Give only the settings that the user gave, ready to lie under the layers `above`."""
    tables = experiment.model_dump(mode="json", exclude_unset=True)
    tables = {name: t for name, t in tables.items() if name in experiment.model_fields_set}
    replay_noise = experiment.definition.defaults.get("replay", {}).get("noise", {})
    silent_by_default = NOISY_TABLES if replay_noise.get("kind") == "none" else ("training",)
    return loading.enable_configured_noise(tables, above, silent_by_default)


def preset_settings(experiment: Experiment) -> dict[str, Any]:
    """Give the settings that select this experiment's preset."""
    return {"preset": experiment.preset, "own_preset": experiment.own_preset}


def with_frozen_task(experiment: Experiment) -> Experiment:
    """Give the experiment as a network keeps it, whatever later releases would derive."""
    task = experiment.task.frozen()
    return experiment if task is experiment.task else experiment.model_copy(update={"task": task})


def input_files(experiment: Experiment, *others: str) -> frozenset[Path]:
    """Give the files that the experiment was read from, together with those of `others`."""
    return experiment._inputs.with_any(*others).paths
