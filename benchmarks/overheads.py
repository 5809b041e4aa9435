"""What a job costs the client, which is what limits a large cluster."""

import time

import psutil
from distributed import Client, LocalCluster, Worker

import brian_tm as tm

NETWORKS, POINTS = 10, 30


def _fetched(dask_worker: Worker) -> int:
    transfers = dask_worker.transfer_incoming_log
    return sum(transfer["total"] for transfer in transfers)


def main() -> None:
    # The stages are cut short, which changes little on the client's side.
    short = {"training.episodes": 2, "replay.trials": 5}
    experiment = tm.Experiment.load(settings=short | {"realizations": NETWORKS})
    sweep = {"sweep.replay.noise.sigma": [f"{sigma} pA" for sigma in range(POINTS)]}
    # The scheduler lives in this process, so its work counts as the client's.
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        tm.run(experiment, scheduler=cluster.scheduler_address)  # compiles
        started, sent = time.process_time(), psutil.net_io_counters().bytes_sent
        clock = time.perf_counter()
        tm.run(experiment.with_settings(sweep), scheduler=cluster.scheduler_address)
        seconds, sent = time.process_time() - started, psutil.net_io_counters().bytes_sent - sent
        clock = time.perf_counter() - clock
        with Client(cluster) as client:
            moved = sum(client.run(_fetched).values())
    jobs = NETWORKS * POINTS
    print(f"{jobs} replays of {NETWORKS} networks, with their trainings and the result's tables")
    print(f"client and scheduler: {1000 * seconds / jobs:.1f} ms of CPU a replay, ", end="")
    print(f"or {jobs / seconds:.0f} replay jobs a second; {sent / jobs / 1e6:.2f} MB over all hops")
    print(f"these two workers: {jobs / clock:.0f} a second", end="")
    print(f", and {moved / jobs / 1e6:.2f} MB a replay from one to the other")


if __name__ == "__main__":
    main()
