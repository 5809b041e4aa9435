"""Where does the paper's model stop working: in long replay, in shared middles, in relearning?"""

import pandas as pd
from common import looks, measures
from common.command import main
from common.study import Script, Study, Tables, stack
from matplotlib.figure import Figure

import brian_tm as tm

BY_PATH = {"replay.criterion": "path"}
PLASTIC_TRIALS, BLOCK = 1200, 100
# These sequences meet and part again several times. Each has its count.
SIX = {
    "A B C D E F G H": 3,
    "A B C D I J K L": 2,
    "A B M N E F O P": 2,
    "Q B C D E F R S": 1,
    "Q B M N I J G H": 2,
    "T U C D I J O P": 2,
}
# An episode has ten presentations.
REVERSED_EPISODES = [0, 50, 100, 200, 400, 800, 1600]


def plastic_replay(study: Study) -> pd.DataFrame:
    """Give the outcomes of a long replay that goes on learning, in blocks of trials."""
    trials = study.run(BY_PATH, {"replay.plasticity": True, "replay.trials": PLASTIC_TRIALS}).trials
    return measures.frequencies(trials.assign(x=(trials["trial"] // BLOCK + 1) * BLOCK), ["x"])


def shared_middles(study: Study) -> pd.DataFrame:
    """Give each network's share of trials that are one of the six sequences, and its distance."""
    task = {"task.sequences": list(SIX), "task.frequencies": list(SIX.values())}
    papers = study.run(BY_PATH, task, {"training.episodes": 250}).trials
    songs = study.run(BY_PATH, task, {"preset": "syntax", "replay.trials": 1000}).trials
    shares = pd.Series(SIX) / sum(SIX.values())
    # The paper's model is given each cue equally often, where songs choose their own beginning.
    by_cue = (
        shares / shares.groupby(lambda name: name[0]).transform("sum") / papers["cue"].nunique()
    )
    tables = {}
    for preset, trials, trained in (("2023", papers, by_cue), ("syntax", songs, shares)):
        table = measures.distances(trials, [], trained.to_dict())
        is_trained = trials["outcome"].isin(list(SIX)).groupby(trials["realization"]).mean()
        tables[preset] = table.assign(trained=table["realization"].map(is_trained))
    return stack(tables, "preset")


def relearning(study: Study) -> pd.DataFrame:
    """Give the outcomes after more and more training at 7:3, of networks that have learned 3:7."""
    further, tables = REVERSED_EPISODES[1 : 3 if study.quick else None], []
    first = study.run(BY_PATH)
    for file in first.networks["file"]:
        network = tm.Network.load(file)
        sweep = {"sweep.training.episodes": further, "task.frequencies": [0.7, 0.3]}
        settings = tm.Experiment.load(settings=sweep, base=network.experiment)
        trials = tm.run(settings, start=network, **study.options).trials
        tables.append(trials.assign(x=10 * trials["training.episodes"]))
    return measures.frequencies(
        pd.concat([first.trials.assign(x=0), *tables], ignore_index=True), ["x"]
    )


def simulate(study: Study) -> Tables:
    return {
        "plastic": plastic_replay(study),
        "middles": shared_middles(study),
        "relearning": relearning(study),
    }


def draw(tables: Tables) -> Figure:
    figure, axes = looks.panels("ABC", width=3)
    looks.outcome_panel(axes["A"], tables["plastic"], "replay that learns", x="x")
    axes["A"].set_xlabel(f"last trial of a block of {BLOCK}")
    for place, (_, rows) in enumerate(tables["middles"].groupby("preset")):
        axes["B"].scatter(place + 0.06 * (rows["realization"] - 2), rows["trained"], color="black")
    axes["B"].set_xticks([0, 1], sorted(set(tables["middles"]["preset"])))
    axes["B"].set(
        title="one of the six sequences", xlabel="preset", xlim=(-0.5, 1.5), ylim=(-0.04, 1.04)
    )
    axes["B"].set_ylabel("share of the trials")
    looks.outcome_panel(axes["C"], tables["relearning"], "from 3:7 to 7:3", x="x")
    axes["C"].set_xlabel("presentations at 7:3")
    return looks.with_legend(figure, axes["A"])


SCRIPT = Script("beyond_limits", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
