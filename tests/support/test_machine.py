"""A container's or a batch job's share of a machine, and the Pythons that we admit."""

import configparser
import os

import pytest
from helpers import ROOT, experiment
from packaging.specifiers import SpecifierSet

import brian_tm as tm
from brian_tm.support import machine

GROUPS = "sys/fs/cgroup"
SHARES = {
    "cgroup v2": {
        "proc/self/cgroup": "0::/job/step\n",
        f"{GROUPS}/job/step/memory.max": "max\n",
        f"{GROUPS}/job/memory.max": f"{2**28}\n",
        f"{GROUPS}/job/cpu.max": "50000 100000\n",
    },
    "cgroup v1": {
        "proc/self/cgroup": "5:memory:/job\n3:cpu,cpuacct:/job\n",
        f"{GROUPS}/memory/job/memory.limit_in_bytes": f"{2**28}\n",
        f"{GROUPS}/cpu,cpuacct/cpu.cfs_quota_us": "-1\n",
        f"{GROUPS}/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
        f"{GROUPS}/cpu,cpuacct/job/cpu.cfs_quota_us": "100000\n",
        f"{GROUPS}/cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
    },
    "SLURM by node": {"SLURM_MEM_PER_NODE": "256", "SLURM_CPUS_PER_TASK": "1"},
    "SLURM by core": {"SLURM_MEM_PER_CPU": "256", "SLURM_CPUS_ON_NODE": "1"},
}


@pytest.mark.parametrize("share", SHARES)
def test_we_keep_to_our_share(tmp_path, monkeypatch, share):
    monkeypatch.setattr(machine, "ROOT", tmp_path)
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if "SLURM" not in k})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert machine.memory() > 2**28 and machine.cores() == 64
    for name, content in SHARES[share].items():
        if name.startswith("SLURM"):
            os.environ[name] = content
        else:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content)
    assert (machine.memory(), machine.cores()) == (2**28, 1)
    with pytest.raises(tm.InputError, match="we may use 0.3 GB"):
        tm.run(experiment({"model.subpopulation_size": 900}))


def test_only_pythons_with_a_wheel_of_brian2_are_admitted():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    admitted = SpecifierSet(setup["options"]["python_requires"])
    assert [minor for minor in range(8, 20) if f"3.{minor}" in admitted] == [11, 12, 13, 14]
