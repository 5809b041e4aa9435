"""What a job costs the client, which is what limits a large cluster."""

import tempfile
import time
from pathlib import Path

import psutil
from distributed import LocalCluster

import brian_tm as tm

REALIZATIONS = 30


def main() -> None:
    # Training is cut short, which changes nothing on the client's side.
    experiment = tm.Experiment(realizations=REALIZATIONS, training={"episodes": 2})
    # The scheduler lives in this process, so its work counts as the client's.
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        tempfile.TemporaryDirectory() as store,
    ):
        tm.run(experiment.with_settings({"realizations": 1}), scheduler=cluster.scheduler_address)
        started, sent = time.process_time(), psutil.net_io_counters().bytes_sent
        tm.run(experiment, scheduler=cluster.scheduler_address, store=store)
        seconds, sent = time.process_time() - started, psutil.net_io_counters().bytes_sent - sent
        stored = sum(path.stat().st_size for path in Path(store).rglob("*"))
    jobs = 2 * REALIZATIONS
    print(f"for each job: {1000 * seconds / jobs:.0f} ms of the client's and scheduler's CPU,")
    print(f"{sent / jobs / 1e6:.1f} MB over all hops, {stored / jobs / 1e6:.1f} MB stored")


if __name__ == "__main__":
    main()
