"""NEST reference for the spiking temporal memory of Bouhadjar et al. (2023).

Needs the nest-simulator 3.10 and nestml 9 wheels; `build` also needs g++, cmake, make
and the GSL, Boost and libltdl headers. Each subcommand ends with one line of JSON.
"""

import argparse
import json
import os
import time
from pathlib import Path
from typing import Any

import numpy as np

os.environ.setdefault("PYNEST_QUIET", "1")
import nest

LETTERS, SIZE, IN_DEGREE = "ABCDEF", 150, 180
N = len(LETTERS) * SIZE
DT, EE_DELAY, START, ELEMENT_GAP, SEQUENCE_GAP, TRIAL = 0.1, 2.0, 10.0, 40.0, 100.0, 200.0  # ms
K, RATE, TAU_NOISE = 100, 1000.0, 2.0  # noise sources per neuron and sign, 1/s, ms
MODULE, NEURON, SYNAPSE = "peermodule", "dendritic_neuron", "homeostatic_synapse"
PAIRED_NEURON, PAIRED_SYNAPSE = f"{NEURON}__with_{SYNAPSE}", f"{SYNAPSE}__with_{NEURON}"
Report = dict[str, Any]


def build(args: argparse.Namespace) -> Report:
    """Generate the C++ code of the two models and compile it into the cache directory."""
    from pynestml.frontend.pynestml_frontend import generate_nest_target

    started, cache = time.perf_counter(), args.cache.resolve()
    # The wheel's nest-config describes the machine that made the wheel, so supply our own.
    # The wheel uses the old std::string ABI, and its symbols are resolved at load time.
    answers = {
        "version": nest.__version__,
        "compiler": "g++",
        "prefix": cache,
        "static-libraries": "OFF",
        "includes": f"-I{Path(nest.__file__).parent / 'include' / 'nest'}",
        "libs": "-fopenmp",
        "cflags": "-std=c++20 -O3 -DNDEBUG -fopenmp -D_GLIBCXX_USE_CXX11_ABI=0",
    }
    config = cache / "bin" / "nest-config"
    config.parent.mkdir(parents=True, exist_ok=True)
    cases = "".join(f"--{key}) echo '{value}';;\n" for key, value in answers.items())
    config.write_text(f'#!/bin/sh\ncase "$1" in\n{cases}esac\n')
    config.chmod(0o755)
    ports = {"post_ports": ["post_spikes", ("z_post", "z")]}
    generate_nest_target(
        [str(Path(__file__).with_name(f"{name}.nestml")) for name in (NEURON, SYNAPSE)],
        target_path=str(cache / "src"),
        install_path=str(cache),
        module_name=MODULE,
        codegen_opts={
            "nest_path": str(cache),
            "max_n_compiler_processes": 1,
            "neuron_synapse_pairs": [{"neuron": NEURON, "synapses": {SYNAPSE: ports}}],
            "weight_variable": {SYNAPSE: "w"},
            "delay_variable": {SYNAPSE: "d"},
            "continuous_state_buffering_method": "post_spike_based",
        },
    )
    return {"build_s": time.perf_counter() - started}


class Network:
    """What training and replay share: neurons, inhibition, stimuli and a spike recorder."""

    def __init__(
        self,
        args: argparse.Namespace,
        model: str,
        theta: float,
        stim_letter: np.ndarray,
        stim_ms: np.ndarray,
    ) -> None:
        self.started = time.perf_counter()
        self.stimuli = {"stim_letter": stim_letter, "stim_ms": stim_ms}
        nest.verbosity = nest.VerbosityLevel.ERROR
        nest.set(
            resolution=DT, local_num_threads=args.threads, rng_seed=args.seed + 1
        )  # 0 is invalid
        nest.Install(str(args.cache.resolve() / f"{MODULE}.so"))
        self.cells = nest.Create(model, N, {"V_th": theta})  # node id = neuron id + 1
        self.ports = self.cells[0].get("receptor_types")
        self.groups = [self.cells[first : first + SIZE] for first in range(0, N, SIZE)]
        inhibitor = nest.Create(
            "iaf_psc_exp",
            params={
                "tau_m": 5.0,
                "C_m": 250.0,
                "E_L": 0.0,
                "V_m": 0.0,
                "V_reset": 0.0,
                "V_th": 15.0,
                "t_ref": 2.0,
                "tau_syn_ex": 0.5,
            },
        )
        nest.Connect(self.cells, inhibitor, syn_spec={"weight": 532.76, "delay": DT})
        nest.Connect(inhibitor, self.cells, syn_spec=self.static("INH_IN", -12915.49))
        for letter in np.unique(stim_letter):
            source = nest.Create(
                "spike_generator", params={"spike_times": stim_ms[stim_letter == letter]}
            )
            nest.Connect(source, self.groups[letter], syn_spec=self.static("STIM_IN", 4112.20))
        self.recorder = nest.Create("spike_recorder", params={"time_in_steps": True})
        nest.Connect(self.cells + inhibitor, self.recorder)

    def static(self, port: str, weight: float) -> dict[str, Any]:
        return {"receptor_type": self.ports[port], "weight": weight, "delay": DT}

    def connect_dendrites(
        self, model: str, pre: np.ndarray, post: np.ndarray, w: np.ndarray
    ) -> None:
        nest.Connect(
            pre + 1,
            post + 1,
            "one_to_one",
            {
                "synapse_model": model,
                "weight": w,
                "delay": np.full(w.size, EE_DELAY),
                "receptor_type": np.full(w.size, self.ports["DEND_IN"]),
            },
        )

    def run(self, duration: float) -> tuple[dict[str, Any], Report]:
        """Simulate; return the spikes (by time, then id) with the stimuli, and the timings."""
        wall, cpu = time.perf_counter(), time.process_time()
        nest.Simulate(duration)
        timing = {
            "build_s": wall - self.started,
            "simulate_s": time.perf_counter() - wall,
            "simulate_cpu_s": time.process_time() - cpu,
            "model_ms": duration,
        }
        events = self.recorder.events
        ids, steps = np.asarray(events["senders"], int) - 1, np.asarray(events["times"], int)
        order = np.lexsort((ids, steps))
        return {
            "spike_id": ids[order],
            "spike_ms": np.round(steps[order] * DT, 1),
            **self.stimuli,
        }, timing


def train(args: argparse.Namespace) -> Report:
    """Learn AFBD and AFCE with relative frequencies p and 1 - p."""
    rng = np.random.default_rng(args.seed)
    post = np.repeat(np.arange(N), IN_DEGREE)
    pre = np.concatenate([np.sort(rng.choice(N - 1, IN_DEGREE, replace=False)) for _ in range(N)])
    pre += pre >= post  # skip the neuron itself
    w0 = rng.uniform(0.0, 1.0, pre.size)
    first = round(10 * args.p)
    text = ("AFBD" * first + "AFCE" * (10 - first)) * args.episodes
    sequence, element = np.divmod(np.arange(len(text)), 4)
    stim_ms = START + sequence * (3 * ELEMENT_GAP + SEQUENCE_GAP) + element * ELEMENT_GAP

    net = Network(args, PAIRED_NEURON, 20.0, np.array([LETTERS.index(c) for c in text]), stim_ms)
    net.connect_dendrites(PAIRED_SYNAPSE, pre, post, w0)
    arrays, report = net.run(float(stim_ms[-1] + SEQUENCE_GAP))

    # A synapse catches up only when it sends, so make all neurons fire at once, with depression
    # off. As postsynaptic spikes these reach the synapses 2 ms later and are never read.
    if arrays["spike_ms"][-1] > nest.biological_time - 20.0:
        raise RuntimeError("the network is still active, so its weights cannot be flushed")
    synapses = nest.GetConnections(synapse_model=PAIRED_SYNAPSE)
    synapses.set(rate_minus=0.0)
    net.cells.V_m = 1e3
    nest.Simulate(1.0)
    found = synapses.get(["source", "target", "weight"])
    w = np.asarray(found["weight"])[np.lexsort((found["source"], found["target"]))]
    np.savez_compressed(args.out, pre=pre, post=post, w0=w0, w=w, **arrays)
    return {**report, "spikes": arrays["spike_id"].size}


def add_noise(net: Network, sigma: float, c: float, duration: float, seed: int) -> None:
    """Give each neuron K excitatory and K inhibitory Poisson inputs, a fraction c shared."""
    weight = sigma / np.sqrt(K * RATE * 1e-3 * TAU_NOISE)
    if c == 1:  # fastest exact form in NEST: a pre-drawn net count per step and subpopulation
        rng, times = (
            np.random.default_rng(seed),
            np.round(DT * np.arange(1, round(duration / DT) + 1), 1),
        )
        for group in net.groups:
            up, down = rng.poisson(K * RATE * 1e-3 * DT, (2, times.size)).astype(float)
            source = nest.Create(
                "spike_generator", params={"spike_times": times, "spike_weights": up - down}
            )
            nest.Connect(source, group, syn_spec=net.static("NOISE_IN", float(weight)))
        return
    # A generator sends each target a train of its own; parrots make a train shareable.
    generator = nest.Create("poisson_generator", params={"rate": RATE if c > 0 else K * RATE})
    for group in net.groups:
        for sign in (1, -1):
            synapse = net.static("NOISE_IN", sign * float(weight))
            if c == 0:
                nest.Connect(generator, group, syn_spec=synapse)
                continue
            parrots = nest.Create("parrot_neuron", round(K / c))
            nest.Connect(generator, parrots, syn_spec={"delay": DT})
            rule = {"rule": "fixed_indegree", "indegree": K, "allow_multapses": False}
            nest.Connect(parrots, group, rule, synapse)


def add_oscillation(net: Network, amplitude: float, duration: float, seed: int) -> None:
    """Give each subpopulation a 30 Hz current of its own phase, through the noise's synapse."""
    times, omega = np.round(DT * np.arange(1, round(duration / DT) + 1), 1), 2 * np.pi * 0.03
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(net.groups))
    for group, phase in zip(net.groups, phases, strict=True):
        # The synapse's exponential filter turns this drive into the sine.
        drive = omega * np.cos(omega * times + phase) + np.sin(omega * times + phase) / TAU_NOISE
        source = nest.Create(
            "spike_generator", params={"spike_times": times, "spike_weights": DT * drive}
        )
        nest.Connect(source, group, syn_spec=net.static("NOISE_IN", amplitude))


def replay(args: argparse.Namespace) -> Report:
    """Cue A repeatedly, with frozen weights, and count which sequences are completed."""
    learned = np.load(args.network)
    net = Network(
        args, NEURON, 7.0, np.zeros(args.trials, int), START + TRIAL * np.arange(args.trials)
    )
    net.connect_dendrites("static_synapse", learned["pre"], learned["post"], learned["w"])
    if args.sigma > 0:
        add_noise(net, args.sigma, args.c, START + TRIAL * args.trials, args.seed)
    if args.amplitude > 0:
        add_oscillation(net, args.amplitude, START + TRIAL * args.trials, args.seed)
    arrays, report = net.run(START + TRIAL * args.trials)

    counted = (arrays["spike_id"] < N) & (arrays["spike_ms"] > START)
    trial = np.ceil((arrays["spike_ms"][counted] - START) / TRIAL).astype(int) - 1
    fired = np.zeros((args.trials, N), bool)
    fired[trial, arrays["spike_id"][counted]] = True
    active = fired.reshape(args.trials, len(LETTERS), SIZE).sum(axis=2)
    d, e = (active[:, LETTERS.index(last)] > 10 for last in "DE")
    if args.out:
        np.savez_compressed(args.out, active=active, **arrays)
    outcomes = {"AFBD_only": d & ~e, "AFCE_only": e & ~d, "both": d & e, "neither": ~d & ~e}
    return {**report, **{name: float(hit.mean()) for name, hit in outcomes.items()}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    sub = {f: commands.add_parser(f.__name__, help=f.__doc__) for f in (build, train, replay)}
    for function, command in sub.items():
        command.set_defaults(function=function)
        command.add_argument(
            "--cache", type=Path, default=Path(".nest-cache"), help="compiled module"
        )
        if function is not build:
            command.add_argument("--seed", type=int, default=1)
            command.add_argument("--threads", type=int, default=1)
            command.add_argument(
                "--out", type=Path, required=function is train, help=".npz to write"
            )
    sub[train].add_argument("--p", type=float, default=0.3, help="training frequency of AFBD")
    sub[train].add_argument("--episodes", type=int, default=151)
    sub[replay].add_argument("--network", type=Path, required=True, help=".npz written by train")
    sub[replay].add_argument("--sigma", type=float, default=0.0, help="noise amplitude in pA")
    sub[replay].add_argument("--c", type=float, default=1.0, help="noise correlation")
    sub[replay].add_argument("--amplitude", type=float, default=0.0, help="of an oscillation, pA")
    sub[replay].add_argument("--trials", type=int, default=151)
    args = parser.parse_args()
    if not all(0 <= getattr(args, name, 0) <= 1 for name in ("p", "c")):
        parser.error("--p and --c must lie in [0, 1]")
    if min(getattr(args, name, 1) for name in ("episodes", "trials", "threads")) < 1:
        parser.error("--episodes, --trials and --threads must be positive")
    print(json.dumps({"command": args.command, **args.function(args)}))


if __name__ == "__main__":
    main()
