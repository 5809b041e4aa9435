"""Nothing is deleted or replaced unless it is provably ours, and no input of the run."""

import errno
import fcntl
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import REFERENCE, ROOT, TINY, cli, experiment

import brian_tm as tm

SIGMAS = {"sweep.replay.noise.sigma": ["0 pA", "26 pA"]}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_never_replaces_the_network_that_it_reads(tmp_path):
    file = tm.run(experiment(TINY, {"realizations": 2}), out=tmp_path).networks["file"][0]
    before = contents(tmp_path)
    done = cli("replay", file, "--out", tmp_path, "--overwrite", status=2)
    assert "which this run reads" in done.stderr and contents(tmp_path) == before


def test_a_run_never_replaces_the_sequences_that_it_reads(tmp_path, trained):
    tm.replay(trained, experiment({"replay.trials": 20}), out=tmp_path)
    settings = TINY | {"reading.column": "outcome", "reading.ignore": "+", "task.repeats": "merge"}
    again = tm.Experiment.load(None, settings, sequences=tmp_path / "trials.parquet")
    with pytest.raises(tm.InputError, match="trials.parquet, which this run reads"):
        tm.run(again.with_settings({"seed": 2}), out=tmp_path, overwrite=True)


def test_a_replay_into_its_networks_folder_keeps_that_file(tmp_path):
    tm.train(experiment(TINY), out=tmp_path)
    before, options = (tmp_path / "network.npz").read_bytes(), {"out": tmp_path, "overwrite": True}
    with pytest.raises(tm.InputError, match="which this run reads"):
        tm.train(start=tm.Network.load(tmp_path), **options)
    assert len(tm.replay(tm.Network.load(tmp_path), **options).trials) == 2
    assert (tmp_path / "network.npz").read_bytes() == before


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_shared_store_keeps_its_jobs_when_it_becomes_a_result_folder(tmp_path, overwrite):
    tm.run(experiment(TINY, SIGMAS), store=tmp_path)
    before = contents(tmp_path)
    tm.run(experiment(TINY, {"seed": 2}), out=tmp_path, overwrite=overwrite)
    assert before and before.items() <= contents(tmp_path).items()


@pytest.mark.parametrize("name", ["network.npz", "frequencies.csv", "manifest.json"])
def test_a_file_of_the_users_is_not_replaced_for_having_our_name(tmp_path, trained, name):
    (tmp_path / name).write_text('{"mine": 1}')
    with pytest.raises(tm.InputError, match=f"{name} is not part of a result"):
        tm.replay(trained, experiment(TINY), out=tmp_path, overwrite=True)
    assert contents(tmp_path) == {tmp_path / name: b'{"mine": 1}'}


def test_overwriting_keeps_what_the_user_changed_or_added(tmp_path):
    tm.run(experiment(TINY, SIGMAS), out=tmp_path)
    (tmp_path / "frequencies.csv").write_text("annotated")
    added = [tmp_path / "networks" / "best.npz", next(tmp_path.glob("jobs/*")) / "notes.txt"]
    for path in added:
        shutil.copy(REFERENCE / "README.md", path)
    tm.run(experiment(TINY, {"seed": 2}), out=tmp_path, overwrite=True)
    assert (tmp_path / "frequencies.changed-1.csv").read_text() == "annotated"
    assert {path for path in contents(tmp_path) if path.parent != tmp_path} == set(added)


def test_a_result_of_format_1_is_still_known_as_ours(tmp_path, trained):
    out = shutil.copytree(ROOT / "tests" / "released" / "format-1" / "result", tmp_path / "out")
    result = tm.replay(trained, experiment(TINY), out=out, overwrite=True)
    assert {path.name for path in out.iterdir()} == {"manifest.json", *result.manifest["files"]}


@pytest.mark.parametrize("realizations", [1, 2])
def test_a_reused_training_gets_this_runs_replay_settings(tmp_path, realizations):
    both = TINY, {"realizations": realizations}
    tm.run(experiment(*both, SIGMAS), out=tmp_path)
    loud = experiment(*both, {"replay.noise.sigma": "104 pA"})
    result = tm.run(loud, out=tmp_path, overwrite=True)
    for file in [tmp_path] if realizations == 1 else result.networks["file"]:
        assert tm.Network.load(file).experiment.replay.noise.sigma == 104


def test_calibration_replaces_only_its_own_file(tmp_path, trained):
    trained.save(tmp_path / "network.npz")
    (tmp_path / "calibrated.toml").write_text("seed = 3")
    assert "not from a calibration" in cli("calibrate", tmp_path, "--overwrite", status=2).stderr
    assert (tmp_path / "calibrated.toml").read_text() == "seed = 3"


def with_halved_weights(file):
    network = tm.Network.load(file)
    replace(network, weight_pA=network.weight_pA / 2).save(file)
    return Path(file).read_bytes()


@pytest.mark.parametrize("shared", [False, True], ids=["own jobs", "shared store"])
@pytest.mark.parametrize("seed", [1, 2], ids=["same training", "other training"])
def test_overwriting_keeps_a_changed_network_of_a_sweep_and_never_reuses_it(tmp_path, seed, shared):
    options = {"out": tmp_path / "out", "store": tmp_path / "store" if shared else None}
    file = tm.run(experiment(TINY, {"realizations": 2}), **options).networks["file"][0]
    original, changed = tm.Network.load(file).weight_pA, with_halved_weights(file)
    again = experiment(TINY, {"realizations": 2, "seed": seed, "replay.trials": 3})
    files = tm.run(again, overwrite=True, **options).networks["file"]
    kept = Path(file).with_suffix(".changed-1.npz")
    assert kept.read_bytes() == changed
    assert set(kept.parent.glob("*.npz")) == {kept, *map(Path, files)}
    assert (tm.Network.load(files[0]).weight_pA == original).all() == (seed == 1)


def test_a_network_without_a_checksum_is_never_deleted(tmp_path):
    files = tm.run(experiment(TINY, {"realizations": 2}), out=tmp_path).networks["file"]
    shutil.rmtree(tmp_path / ".brian-tm-checksums")
    tm.run(experiment(TINY, {"seed": 2}), out=tmp_path, overwrite=True)
    assert set(tmp_path.glob("networks/*")) == set(map(Path, files))


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK], ids=errno.errorcode.get)
def test_a_file_system_without_locks_will_do(tmp_path, trained, monkeypatch, number):
    def flock(*_):
        raise OSError(number, "no locks here")

    monkeypatch.setattr(fcntl, "flock", flock)
    assert len(tm.replay(trained, experiment(TINY), out=tmp_path).trials) == 2
