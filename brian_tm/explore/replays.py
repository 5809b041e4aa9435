"""Replays for one open page, away from the server's thread. The latest wish ends earlier ones."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pandas as pd

import brian_tm as tm

from ..frontend import page_view, player_of
from .controls import Controls, Exploration

# The raster shows only the first trials.
RASTER_TRIALS = 4
COMPILING = "Compiling for these settings, once: some ten seconds. The controls still work."


@dataclass(frozen=True)
class Answer:
    frequencies: pd.DataFrame
    trials: pd.DataFrame
    spikes: pd.DataFrame
    until_ms: float
    final: bool
    # As HTML.
    player: str


# An answer; or a word on how things stand, and whether that is an error.
News = Answer | tuple[str, bool]


class _Outdated(Exception):
    pass


class Replays:
    def __init__(self, exploration: Exploration, tell: Callable[[int, News], None]) -> None:
        self.exploration, self.tell, self.latest = exploration, tell, 0
        # While one waits for the compiler, which is never cut short, the other can answer.
        self.threads = ThreadPoolExecutor(2)

    def ask(self, controls: Controls) -> None:
        self.latest += 1
        self.threads.submit(self._answer, self.latest, controls)

    def close(self) -> None:
        self.latest += 1
        self.threads.shutdown(wait=False, cancel_futures=True)

    def _answer(self, wish: int, controls: Controls) -> None:
        def follow(activity: str, done: float) -> None:
            if wish != self.latest:
                raise _Outdated
            if activity == "compiling":
                self.tell(wish, (COMPILING, False))

        try:
            follow("starting", 0)
            experiment = controls.applied(self.exploration)
            wanted = experiment.replay.trials
            few = page_view(experiment).first_trials
            for trials in sorted({min(few, wanted), wanted}):
                some = experiment.with_settings({"replay.trials": trials})
                self.tell(wish, self._replay(some, follow, final=trials == wanted))
        except _Outdated:
            pass
        except Exception as error:  # or the page would wait for ever
            self.tell(
                wish, (str(error) if isinstance(error, tm.BrianTMError) else repr(error), True)
            )

    def _replay(
        self, experiment: tm.Experiment, follow: Callable[[str, float], None], final: bool
    ) -> Answer:
        network, equations = self.exploration.network, self.exploration.equations
        result = tm.replay(
            network, experiment, record="spikes", equations=equations, progress=follow
        )
        spikes, cues = result.spikes, result.trials["cue_ms"]
        until = cues.get(RASTER_TRIALS, max(spikes["time_ms"], default=0) + 10)
        until = min(until, page_view(experiment).longest_raster_ms)
        shown = spikes[(spikes["time_ms"] < until) & (spikes["neuron"] < experiment.neurons)]
        return Answer(result.frequencies, result.trials, shown, until, final, player_of(result))
