"""The functions that train, replay and question a network."""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

import pandas as pd

from .experiment import Experiment
from .experiment.paradigm import stage_kind
from .model.network import Network, without_source_file
from .paradigms.results import results_of
from .result import Result
from .study.arguments import (
    ExperimentLike,
    NetworkLike,
    Options,
    PathLike,
    RunOptions,
    as_network,
    as_text,
    known_elements,
)
from .study.execution import run_plan
from .study.request import make_plan
from .support.errors import InputError, log

if TYPE_CHECKING:
    from .live import Circuit

OPTIONS = """out : path, optional
        The result folder. Without one, the result is temporary and has no picture files.
    overwrite : bool
        Replace another run's results in `out`.
    record : str or list of str
        What to record: any of "spikes", "daps", "voltage", "weights" (the compound weights after
        each episode), or variables of the equations, such as "i_d", "z" or "inhibitory.v". The
        experiment's table `[recording]` says of which neurons, and for how long.
    equations : path, optional
        A folder of edited equation files. `brian-tm init --equations DIR` writes one.
    device : "cpp" or "cuda"
        What to compile for.
    jobs : int, optional
        How many jobs run at a time. By default there is one for each core.
    batch : int, optional
        How many jobs lie side by side in one Brian2 network.
    executor : concurrent.futures.Executor, optional
        Runs the jobs, in place of this machine's cores.
    scheduler : str, optional
        The address of a Dask scheduler that runs the jobs.
    store : path, optional
        A folder in which several runs share their finished jobs.
    progress : bool or function
        True shows a bar, in a notebook too. A function is called, from any thread, with what is
        going on ("compiling", or a stage's name) and the fraction that is done. If it raises an
        exception, the run ends."""

Function = TypeVar("Function", bound=Callable[..., Any])


def _with_options(function: Function) -> Function:
    options = textwrap.dedent(f"    {OPTIONS}")
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", options)
    return function


def _start(given: NetworkLike | None) -> Network | None:
    return None if given is None else as_network(given, "start")


@_with_options
def run(
    experiment: ExperimentLike | None = None,
    *,
    start: NetworkLike | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Train a network and replay it, for every realization and every point of the sweep.

    Parameters
    ----------
    experiment : Experiment or path of a TOML file, optional
        The settings. By default they are the paper's, or those saved in `start`.
    start : Network or path, optional
        Go on training this network, in place of a new one.
    {options}

    Returns
    -------
    Result
        Its tables are DataFrames, such as `frequencies` and `trials`.

    Examples
    --------
    >>> import brian_tm as tm
    >>> experiment = tm.Experiment.load(settings={"training.episodes": 30, "replay.trials": 20})
    >>> result = tm.run(experiment)
    >>> list(result.frequencies["outcome"])
    ['A F B D', 'A F C E', 'A F B D + A F C E', 'none']
    """
    chosen = Options.of(options)
    return run_plan(make_plan(("run",), experiment, _start(start), chosen), chosen)


@_with_options
def train(
    experiment: ExperimentLike | None = None,
    *,
    start: NetworkLike | None = None,
    **options: Unpack[RunOptions],
) -> Network:
    """Train one network: the experiment's first realization, or else `start`.

    Parameters
    ----------
    experiment : Experiment or path of a TOML file, optional
        The settings. By default they are the paper's, or those saved in `start`.
    start : Network or path, optional
        Go on training this network, in place of a new one.
    {options}

    Returns
    -------
    Network
        With `record`, its `recording` is the Result that has the recorded tables.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 10}))
    >>> tm.train(start=network).episodes
    20
    """
    chosen = Options.of(options)
    plan = make_plan(("train",), experiment, _start(start), chosen)
    if plan.experiment.sweep:
        raise InputError("sweep: `train` gives one network; use `run`, and its result's `networks`")
    single = plan.experiment.model_copy(update={"realizations": 1})
    result = run_plan(replace(plan, experiment=single), chosen)
    if not plan.simulator.record:
        return result.network
    if chosen.out is None:
        log.warning("record: read it from `network.recording`; to save it too, give `out`")
    return without_source_file(result.network, recording=result)


@_with_options
def replay(
    network: NetworkLike, experiment: ExperimentLike | None = None, **options: Unpack[RunOptions]
) -> Result:
    """Cue a trained network many times, and count what it replays.

    Parameters
    ----------
    network : Network or path
        A path names a `network.npz`, or the folder that holds it.
    experiment : Experiment or path of a TOML file, optional
        The settings, which may sweep those of replay. By default they are the ones saved in the
        network. A file is laid over those.
    {options}

    Returns
    -------
    Result
        Its `frequencies` have a row for each outcome, and its `trials` one for each cue given.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> noisier = network.experiment.with_settings({"replay.noise.sigma": "104 pA"})
    >>> len(tm.replay(network, noisier).trials)
    151
    """
    chosen = Options.of(options)
    return run_plan(make_plan(("replay",), experiment, as_network(network), chosen), chosen)


@_with_options
def reinforce(
    network: NetworkLike | None = None,
    experiment: ExperimentLike | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Play blocks of trials in which a network chooses, is rewarded, and learns from that.

    Parameters
    ----------
    network : Network or path, optional
        A trained network, or one that an earlier call has left. Without one, the experiment's
        networks are trained first.
    experiment : Experiment or path of a TOML file, optional
        Its `[reinforcement]` has the blocks, and its `[replay]` the noise and the cues. By default
        the settings are the network's. docs/rewards.md explains them.
    {options}

    Returns
    -------
    Result
        Its `trials` have each `reward`, and its `network` is the one at the end. Its tables
        "blocks" and "strategy" sum the choices up.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> blocks = [{"trials": 40, "rewards": {"A F B D": 1}}]
    >>> result = tm.reinforce(network, tm.Experiment(reinforcement={"blocks": blocks}))
    >>> list(result.table("blocks")["option"])
    ['A F B D', 'A F C E']
    """
    chosen, asked = (
        Options.of(options),
        ("reinforce",) if network is not None else ("train", "reinforce"),
    )
    return run_plan(make_plan(asked, experiment, network, chosen), chosen)


def predict(
    network: NetworkLike,
    elements: str | Sequence[str],
    experiment: ExperimentLike | None = None,
    *,
    equations: PathLike | None = None,
    device: str = "cpp",
    trials: int | None = None,
) -> pd.DataFrame:
    """Present elements to a network, and tell what it expects after each.

    Parameters
    ----------
    network : Network or path
        The trained network.
    elements : str or list of str
        What to present, such as "A F".
    experiment, equations, device : optional
        As for `replay`.
    trials : int, optional
        Also replay this often from each context, and count which element comes next.

    Returns
    -------
    DataFrame
        It has a row for each `element`, with the number of its `active` neurons, whether it was a
        `mismatch`, and what is `predicted` after it, in the order of the subpopulations. For each
        element X, `plateaus_X` counts the neurons on a plateau and `onset_X_ms` says when those
        began. With `trials`, `chosen_X` is how often replay went on with X. A network that sings
        also gives the `context`, and the learned `probability_X`. The preset `online` counts
        that from 200 presentations, and `onset_X_ms` is then when X wins its races.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> list(tm.predict(network, "A F")["predicted"])
    ['F', 'B C']
    """
    if trials is not None and not (isinstance(trials, Integral) and 1 <= trials <= 100_000):
        raise InputError("give --trials from 1 to 100,000")
    chosen = Options(equations=equations, device=device)
    loaded, text = as_network(network), as_text(elements)
    plan = make_plan(("predict", "replay") if trials else ("predict",), experiment, loaded, chosen)
    plan.check()

    def replayed(settings: Experiment, table: str) -> pd.DataFrame:
        return run_plan(replace(plan, experiment=settings, stages=("replay",)), chosen).table(table)

    words, results = known_elements(plan.experiment.task, text), results_of(plan.experiment)
    table = results.predictions(loaded, words, plan.simulator)
    return table.join(results.choices(words, trials, replayed)) if trials else table


def to_brian2(
    network: NetworkLike | None = None,
    experiment: ExperimentLike | None = None,
    *,
    stage: str = "replay",
    stimuli: bool = True,
    equations: PathLike | None = None,
) -> "Circuit":
    """Build one stage as ordinary Brian2 objects, in this process and on Brian2's current device.

    Parameters
    ----------
    network : Network or path
        For training it may be None, which draws a new network.
    experiment, equations : optional
        As for `replay`.
    stage : str
        Any stage of the preset, such as "replay" or "training". `brian-tm show` lists them.
    stimuli : bool
        False leaves out the stage's own cues and sequences, so that only what you `present` comes.

    Returns
    -------
    Circuit
        It has the `network` to run, and that network's `groups` and `synapses`.

    Examples
    --------
    >>> import brian2 as b2, brian_tm as tm
    >>> b2.prefs.codegen.target = "numpy"  # needs no compiling
    >>> circuit = tm.to_brian2(stage="training", stimuli=False)
    >>> spikes = b2.SpikeMonitor(circuit.groups["excitatory"])
    >>> circuit.network.add(spikes)
    >>> circuit.present("A")
    >>> circuit.network.run(10 * b2.ms)
    >>> int(spikes.num_spikes)
    150
    """
    from .live import Circuit

    plan = make_plan((stage,), experiment, network, Options(equations=equations))
    return Circuit(replace(plan, stages=(stage_kind(plan.experiment, stage).name,)), stimuli)
