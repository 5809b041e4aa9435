"""No output replaces an input or another output, and a refusal comes before any work."""

import os
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, SYNTAX, TINY, cli, experiment

import brian_tm as tm

SINGS = ROOT / "tests" / "released" / "format-3" / "songs"
READS, BOTH = "which this run reads", "would both write"
LISTEN = "run --preset syntax --sequences"


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(SINGS, tmp_path / "net")
    for name in ("labels/day0.txt", "labels/day1.txt", "data/observed.csv", "data/comparison.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("a b c\na b d\n")
    (tmp_path / "link").symlink_to("labels")
    os.link(tmp_path / "labels" / "day1.txt", tmp_path / "twin.txt")
    (tmp_path / "mine.toml").write_text('base = "syntax"')
    (tmp_path / "one.toml").write_text('preset = "mine.toml"\ntask.file = "labels/*.txt"')
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.long
@pytest.mark.parametrize(
    "command, message",
    [
        (f"{LISTEN} labels --annotations labels/day0.txt", READS),
        (f"{LISTEN} labels/day*.txt --annotations link/day0.txt", READS),
        (f"{LISTEN} link --annotations twin.txt", READS),
        ("run one.toml --annotations labels/day1.txt", READS),
        ("run one.toml --wav one.toml", READS),
        ("run one.toml --wav mine.toml", READS),
        ("fit net data --out data", READS),
        ("compare net data --out data", READS),
        ("replay net --wav net/network.npz", READS),
        ("replay net --out again --annotations again/generated.txt", BOTH),
        ("replay net --out again --wav again", BOTH),
        ("replay net --wav x.txt --annotations ./x.txt", BOTH),
        ("replay net --wav x --annotations x/y.txt", BOTH),
        ("replay net --wav twin.txt/x.wav", "--wav: cannot write"),
        ("replay net --out /proc/out", "--out: cannot write"),
        ("fit net data --out /proc/out", "--out: cannot write"),
        ("calibrate net --out twin.txt", "--out: cannot write"),
    ],
)
def test_an_overlap_is_refused_before_any_work(folder, command, message):
    before, cache = contents(folder), {"BRIAN_TM_CACHE": str(folder / "cache")}
    done = cli(*command.split(), "--overwrite", cwd=folder, env=cache, status=2)
    assert message in done.stderr and contents(folder) == before


def test_a_run_does_not_replace_a_file_of_a_folder_that_it_reads(folder):
    (folder / "labels" / "generated.txt").write_text("a b\n")
    songs = tm.Experiment.load(settings=SYNTAX, sequences=folder / "labels")
    with pytest.raises(tm.InputError, match=f"generated.txt, {READS}"):
        tm.run(songs, out=folder / "link")


def test_a_result_does_not_write_over_its_own_files(folder):
    result = tm.Result.load(folder / "net")
    with pytest.raises(tm.InputError, match=READS):
        result.to_wav(folder / "net" / "network.npz", overwrite=True)
    with pytest.raises(tm.InputError, match=READS):
        result.to_annotations(folder / "net" / "generated.txt", overwrite=True)
    assert result.to_wav(folder / "net" / "songs.wav") == Path(folder, "net", "songs.wav")


def test_a_network_is_still_continued_in_its_own_folder(tmp_path):
    first = tm.train(experiment(TINY), out=tmp_path)
    assert tm.train(start=first, out=tmp_path, overwrite=True).episodes == 2
