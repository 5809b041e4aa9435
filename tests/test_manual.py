"""The manual: its commands and examples run, and its reference is complete."""

import doctest
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer
from generate import interface, settings
from helpers import ROOT

import brian_tm as tm
from brian_tm import analysis
from brian_tm.analysis.frequencies import distance_from
from brian_tm.cli.commands import app
from brian_tm.study.arguments import RunOptions

DOCS = ROOT / "docs"
BLOCK = re.compile(r"(<!-- not run by the tests: .+? -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def pages_under(*headings):
    sections = (DOCS / "index.md").read_text().split("\n## ")[1:]
    chosen = [text for text in sections if not headings or text.startswith(headings)]
    return re.findall(r"\]\(([\w-]+)\.md\)", "".join(chosen))


def blocks_of(page):
    return BLOCK.findall((DOCS / f"{page}.md").read_text())


def follow(page, folder):
    """Do what a page says, in a folder that is like the clone, and give all that was printed."""
    shutil.copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for not_run, language, code in blocks_of(page):
        if name := re.match(r"# ([\w-]+\.\w+)\n", code):
            (folder / name[1]).write_text(code)
        elif language in ("sh", "python") and not not_run:
            interpreter = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
            done = subprocess.run(
                [*interpreter, code], cwd=folder, env=env, capture_output=True, text=True
            )
            assert done.returncode == 0, code + done.stderr
            printed += done.stdout
    assert printed
    return printed


def results(folder, name):
    return tm.Result.load(folder / "results" / name)


def check_tutorial(folder, printed):
    scores = results(folder, "bird").scores.set_index("measure").loc["7-gram distance"]
    assert scores["network"] < scores["heard"] + 0.04 < scores["markov_2"]
    assert re.search(r"^f .* h 1.00$", printed, re.MULTILINE)
    changed = pd.read_csv(folder / "results" / "changes" / "changed_transitions.csv")
    assert len(changed.query("source == 'g' and target == 'e' and b > a"))
    assert 3 < pd.read_csv(folder / "results" / "fitted" / "fit.csv")["estimate"].item() < 20


def check_sequences(folder, printed):
    assert "out of reach" not in printed
    result = results(folder, "finch-replay")
    assert len(result.trials) == 1000 and distance_from(result.frequencies, "trained") < 0.10


def check_songs(folder, printed):
    assert max(map(len, printed.splitlines())) < 200
    noisy = results(folder, "bird-noise").scores.query("measure == 'context entropy'")
    assert noisy["network"].is_monotonic_increasing


CHECKS = {"tutorial": check_tutorial, "sequences": check_sequences, "songs": check_songs}
# The tour is a notebook, which test_tour.py runs.
TO_FOLLOW = [page for page in pages_under("Getting started", "How to do") if page != "tour"]


@pytest.mark.long
@pytest.mark.parametrize("page", TO_FOLLOW)
def test_the_commands_of_a_page_run(page, tmp_path):
    printed = follow(page, tmp_path)
    if page in CHECKS:
        CHECKS[page](tmp_path, printed)


def test_every_command_in_the_manual_is_understood_even_if_it_is_not_run():
    commands = typer.main.get_command(app).commands
    texts = [path.read_text() for path in (ROOT / "README.md", *DOCS.glob("*.md"))]
    code = "".join(code for text in texts for _, kind, code in BLOCK.findall(text) if kind == "sh")
    lines = re.findall(r"^brian-tm (.*?)(?: > .*)?$", code, re.MULTILINE)
    assert len(lines) > 40
    for name, *arguments in (shlex.split(line, comments=True) for line in lines):
        commands[name].make_context(name, arguments)


def test_the_first_page_lists_every_other():
    assert sorted(pages_under()) == sorted(p.stem for p in DOCS.glob("*.md") if p.stem != "index")


def test_the_pages_that_messages_and_comments_name_exist():
    files = [*ROOT.glob("brian_tm/**/*.py"), *ROOT.glob("equations/**/*.toml")]
    named = {name for file in files for name in re.findall(r"docs/([\w-]+)\.md", file.read_text())}
    assert named and named <= set(pages_under())


def test_every_setting_has_a_meaning():
    found = settings.all_settings()
    assert found["model.subpopulation_size"][1] == {
        "2023": 150,
        "2022": 150,
        "2025": 240,
        "syntax": 8,
        "online": 16,
    }
    assert {"task.held_out", "perturbations.NAME.current", "reading.silence"} <= set(found)
    assert not [key for key, (field, _) in found.items() if not field.description]


DOCUMENTED = {path: one for part in interface.sections().values() for path, one in part.items()}
MEMBERS = {
    f"{path}.{name}": member
    for path, owner in DOCUMENTED.items()
    if inspect.isclass(owner)
    for name, member in interface.members_of(owner).items()
}
FUNCTIONS = {
    path: one
    for path, one in (DOCUMENTED | MEMBERS).items()
    if inspect.isfunction(one) or inspect.ismethod(one)
}
WITH_EXAMPLES = FUNCTIONS | {"brian_tm.Experiment": tm.Experiment, "brian_tm.Network": tm.Network}


def test_the_reference_has_the_whole_public_interface():
    public = {f"{m.__name__}.{name}" for m in (tm, analysis) for name in m.__all__}
    assert public - set(DOCUMENTED) == {"brian_tm.__version__"}
    assert not [path for path, one in (DOCUMENTED | MEMBERS).items() if not one.__doc__]


def test_each_docstring_has_the_parameters_the_result_and_an_example():
    for path, function in FUNCTIONS.items():
        text, signature = inspect.getdoc(function), inspect.signature(function)
        names = set(signature.parameters) - {"self"}
        if function in (tm.run, tm.train, tm.replay, tm.reinforce):
            names = names - {"options"} | set(RunOptions.__annotations__)
        described = re.findall(r"^\**(\w[\w, ]*)", text.partition("Parameters\n")[2], re.MULTILINE)
        assert names <= set(re.findall(r"\w+", " ".join(described))), path
        assert ("Returns\n" in text) == (signature.return_annotation is not None), path
        assert ">>> " in text.partition("Examples\n")[2], path


@pytest.mark.long
@pytest.mark.parametrize("path", WITH_EXAMPLES)
def test_the_example_of_a_docstring_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(WITH_EXAMPLES[path])
    example = doctest.DocTestParser().get_doctest(text, {}, path, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
