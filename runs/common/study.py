"""What every script here shares: the store of networks, and its tables."""

import json
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import brian_tm as tm

from .looks import style

ROOT = Path(__file__).resolve().parents[2]

Tables = dict[str, pd.DataFrame]
Settings = Mapping[str, Any]

NO_NOISE = {"replay.noise.kind": "none"}
PAPERS_CRITERION = {"replay.criterion": "paper"}
UNCORRELATED = {"replay.noise.correlation": 0}
THREE_NOISES: dict[str, Settings] = {
    "no noise": NO_NOISE,
    "σ = 26 pA, c = 0": UNCORRELATED,
    "σ = 26 pA, c = 1": {},
}
# Each seed gives one set of five networks. The pictures show the first set.
SEEDS = (1, 2, 3)


@dataclass(frozen=True)
class Study:
    out: Path
    quick: bool
    options: dict[str, Any]
    folder: Path | None = None
    seed: int = SEEDS[0]

    @property
    def is_drawn(self) -> bool:
        """Whether this set of networks gets pictures. The other sets only judge the claims."""
        return self.seed == SEEDS[0]

    @property
    def table_folder(self) -> Path:
        return self.out / "tables" / ("" if self.is_drawn else f"seed-{self.seed}")

    def experiment(self, *layers: Settings) -> tm.Experiment:
        """The paper's size: five realizations. A quick run cuts everything down."""
        given = {key: value for layer in layers for key, value in layer.items()}
        settings = {"seed": self.seed, "realizations": 5, **PAPERS_CRITERION, **given}
        if self.quick:
            settings["realizations"] = min(2, settings["realizations"])
            settings["training.episodes"] = min(20, settings.get("training.episodes", 151))
            settings["replay.trials"] = min(20, settings.get("replay.trials", 151))
        return tm.Experiment.load(settings=settings)

    def run(self, *layers: Settings, **more: Any) -> tm.Result:
        return tm.run(self.experiment(*layers), **self.options, **more)

    def run_each(self, experiments: Iterable[Settings]) -> Iterator[tm.Result]:
        """Several at a time, for experiments that are one job each and fit no sweep."""
        return self.in_threads(Study.run, experiments)

    def replay_each(self, files: Iterable[str], *layers: Settings) -> Iterator[tm.Result]:
        """Replay saved networks, several at a time, under settings that training did not have."""
        return self.in_threads(
            lambda study, file: study.replay(tm.Network.load(file), *layers), files
        )

    def in_threads(
        self, simulate: Callable[["Study", Any], tm.Result], items: Iterable[Any]
    ) -> Iterator[tm.Result]:
        silent = replace(self, options=self.options | {"progress": False})
        pool = ThreadPoolExecutor(self.options["jobs"] or os.cpu_count())
        try:
            yield from pool.map(partial(simulate, silent), items)
        finally:
            pool.shutdown(cancel_futures=True)

    def over_p(self, *layers: Settings, tenths: Sequence[int] = range(11)) -> tm.Result:
        """Over p, the training frequency of A F B D."""
        chosen = [k for k in tenths if not self.quick or k % 2]
        return self.run(
            {"sweep.task.frequencies": [[k / 10, (10 - k) / 10] for k in chosen]}, *layers
        )

    def network(self, *layers: Settings) -> tm.Network:
        """The first realization's."""
        return tm.train(self.experiment(*layers), **self.options)

    def replay(self, network: tm.Network, *layers: Settings, record: str = "") -> tm.Result:
        experiment = self.experiment(*layers, {"realizations": 1})
        return tm.replay(network, experiment, record=record, **self.options)

    def table(self, name: str) -> pd.DataFrame:
        path = self.table_folder / f"{name}.csv"
        if not path.exists():
            raise tm.InputError(f"{path} is missing; run its script without --redraw first")
        return pd.read_csv(path)


@dataclass(frozen=True)
class Script:
    """A picture is drawn from its saved tables alone, so that it can be redrawn from them."""

    name: str
    simulate: Callable[[Study], Tables]
    draw: Callable[[Tables], Figure]

    def make(self, study: Study, redraw: bool) -> None:
        # Several scripts train too briefly on purpose, and their tables say what was learned.
        logging.getLogger("brian_tm.learning").setLevel(logging.ERROR)
        folder = study.table_folder
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in {} if redraw else self.simulate(study).items():
            unfinished = folder / f".{self.name}.partial"
            table.to_csv(unfinished, index=False, float_format="%.6g")
            unfinished.replace(folder / f"{self.name}.{name}.csv")
        if study.is_drawn:
            self._save_pictures(study)

    def _save_pictures(self, study: Study) -> None:
        files = study.table_folder.glob(f"{self.name}.*.csv")
        saved = [path.stem.partition(".")[2] for path in files]
        tables = {name: study.table(f"{self.name}.{name}") for name in saved or ["*"]}
        with style():
            figure = self.draw(tables)
            figure.savefig(study.out / f"{self.name}.png", dpi=200)
            figure.savefig(study.out / f"{self.name}.pdf")


def with_p(table: pd.DataFrame) -> pd.DataFrame:
    """Replace the swept pair of frequencies by p, the first of them."""
    rest = table.drop(columns=["task.frequencies", "cue"], errors="ignore")
    return rest.assign(p=[json.loads(pair)[0] for pair in table["task.frequencies"]])


def stack(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    return pd.concat(
        [table.assign(**{column: key}) for key, table in tables.items()], ignore_index=True
    )
