"""Check the NEST reference on this machine's GPU, then time batches of several sizes."""

import argparse
import sys
from pathlib import Path

import numpy as np

import brian_tm as tm

REFERENCE = Path(__file__).resolve().parents[1] / "tests" / "reference"


def check_reference(device: str) -> bool:
    settings = {"training.episodes": 30, "replay.trials": 3, "replay.noise.kind": "none"}
    start = tm.Network.load(REFERENCE / "start.npz")
    result = tm.run(
        tm.Experiment.load(settings=settings), start=start, record="spikes", device=device
    )
    error = np.abs(result.network.weight_pA - np.load(REFERENCE / "trained.npz")["weight_pA"]).max()
    print(f"largest error in a weight: {error:.2g} pA")
    matches = bool(error < 1e-6)
    for stage, spikes in result.spikes.groupby("stage", sort=False):
        expected = np.load(REFERENCE / f"{stage}-spikes.npz")
        same = all(np.array_equal(spikes[name], expected[name].round(1)) for name in expected)
        print(f"{stage}: {len(spikes)} spikes, {'the same as' if same else 'OTHER THAN'} NEST's")
        matches &= same
    return matches


def time_batch(device: str, batch: int) -> str:
    experiment = tm.Experiment(realizations=batch, training={"episodes": 10}, replay={"trials": 50})
    timings = tm.run(experiment, device=device, batch=batch, jobs=1).manifest["timings"]
    training, replay = (timings[f"{stage}_s"] / batch for stage in ("training", "replay"))
    return f"{device:6} {batch:5} {training:10.3f} {replay:10.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, nargs="+", default=[1, 4, 16, 64])
    parser.add_argument("--device", default="cuda", help="cpp tries this script without a GPU")
    options = parser.parse_args()
    try:
        matches = check_reference(options.device)
        print("Seconds of simulation for each network: 10 episodes, 50 trials")
        print("device batch   training     replay")
        for device, batch in [("cpp", 1), *((options.device, n) for n in options.batches)]:
            print(time_batch(device, batch), flush=True)
    except tm.BrianTMError as error:
        sys.exit(f"error: {error}")
    sys.exit(0 if matches else "error: the reference does not match")


if __name__ == "__main__":
    main()
