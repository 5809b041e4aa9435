"""What a network expects after each of some elements, and what replay makes of that."""

import pandas as pd

from ..experiment import Experiment
from ..paradigms.results import results_of
from ..result import opened_run
from ..study.arguments import known_elements
from ..study.execution import run_plan
from ..study.options import Options
from ..study.plan import Plan


def predict(plan: Plan, text: str, trials: int | None, options: Options) -> pd.DataFrame:
    """Give a row for each element; with `trials`, also what replay chooses after it."""
    assert plan.start is not None
    plan.check()

    def replay(experiment: Experiment, table: str) -> pd.DataFrame:
        result = run_plan(Plan(experiment, ("replay",), plan.start, plan.simulator), options)
        return opened_run(result).table(table)

    words, results = known_elements(plan.experiment.task, text), results_of(plan.experiment)
    table = results.predictions(plan.start, words, plan.simulator)
    return table.join(results.choices(words, trials, replay)) if trials else table
