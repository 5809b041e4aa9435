"""The equations as people read and edit them: sorted folders, named constants, and `show`."""

import re
import shutil

import pandas as pd
import pytest
from helpers import ROOT, SYNTAX, TINY, cli, edited, experiment, shipped

import brian_tm as tm
from brian_tm.experiment import presets
from brian_tm.experiment.paradigm import paradigm_of
from brian_tm.frontend import copy_equations, model_listing
from brian_tm.model.equations import EquationFiles

DEAF = ("stimulus.toml", "i_s_post += j_ex", "i_s_post += 0*j_ex")


def code(folder, name):
    return "\n".join(block.code for block in EquationFiles.load(folder).files[name])


@pytest.mark.parametrize("place, counts", [("", True), ("neuron", True), ("backup", False)])
def test_an_edit_counts_in_a_flat_or_sorted_folder_but_in_no_other(tmp_path, place, counts):
    shutil.copy(shipped("neuron.toml"), tmp_path)
    edited(tmp_path / place, *DEAF)
    assert ("0*j_ex" in code(tmp_path, "stimulus")) == counts


@pytest.mark.long
def test_a_sorted_folder_simulates_like_a_flat_one(trained, tmp_path):
    copy = shutil.copytree(ROOT / "equations", tmp_path / "sorted")
    folders = edited(tmp_path / "flat", *DEAF), edited(copy / "neuron", *DEAF).parent
    flat, nested = (tm.replay(trained, experiment(TINY), equations=f).trials for f in folders)
    pd.testing.assert_frame_equal(flat, nested)
    assert set(flat["outcome"]) == {"none"}


def test_of_two_files_with_one_name_the_flat_one_counts_and_the_other_is_named(tmp_path, caplog):
    shutil.copy(shipped("stimulus.toml"), tmp_path)
    edited(tmp_path / "neuron", *DEAF)
    assert "0*j_ex" not in code(tmp_path, "stimulus")
    assert "neuron/stimulus.toml is not used" in caplog.text


def test_init_copies_only_what_the_preset_can_use(tmp_path):
    copy_equations(tmp_path / "paper", None)
    copy_equations(tmp_path / "songs", "syntax")
    paper, songs = ({p.stem for p in (tmp_path / n).iterdir()} for n in ("paper", "songs"))
    assert {"neuron", "plasticity", "noise_waves"} <= paper and "song_race" in songs
    assert not {"song_race", "permanence"} & paper and "plasticity" not in songs


def test_a_constant_reaches_every_file_and_keeps_its_precedence(tmp_path):
    edited(tmp_path, "song_race.toml", 'NOT_PASSED_ON = "2"', 'NOT_PASSED_ON = "2 + 1"')
    assert "lost = (2 + 1)*(1 - live)" in code(tmp_path, "song_conductor")


def test_the_check_of_the_conductance_follows_the_edited_formula(tmp_path):
    edited(tmp_path, "inhibition_conductance.toml", '"j_ei/(', '"100*j_ei/(')
    with pytest.raises(tm.InputError, match="too large for the time step"):
        tm.run(experiment({"model.inhibition": "conductance"}), equations=tmp_path)


@pytest.mark.long
def test_the_table_of_windows_follows_the_edited_equations(trained, tmp_path):
    edited(tmp_path, "perturbation.toml", "+ window_end)", "+ window_end + 100)")
    pulse = {"perturbations.p": {"current": "1 pA", "start": "20 ms", "duration": "50 ms"}}
    windows = tm.replay(trained, experiment(TINY, pulse), equations=tmp_path).perturbations
    assert list(windows["end_ms"] - windows["start_ms"]) == [60, 60]


def test_show_prints_each_block_under_its_file_and_the_values_of_the_stage(tmp_path):
    shown = cli("show", "--equations", edited(tmp_path, *DEAF), "--set", "model.tau_m=12ms").stdout
    assert "[ex] synapses from stimulus to excitatory" in shown
    assert "# stimulus.toml\n    i_s_post += 0*j_ex" in shown
    assert "tau_m = 12 ms" in shown and "theta = 7 mV" in shown
    assert "i_b = 0*amp" not in shown  # The noise has replaced that definition.
    assert "lambda_plus" not in shown
    assert "did you mean 'training'" in cli("show", "--stage", "traning", status=2).stderr


@pytest.mark.parametrize("preset", presets.NAMES)
def test_show_gives_a_value_for_every_parameter_of_every_stage(preset):
    blocks = [{"trials": 1, "rewards": {"B": 1}}]
    settings = tm.Experiment(preset=preset, reinforcement={"blocks": blocks})
    for kind in paradigm_of(settings).stage_kinds:
        if kind.name == "reinforcement" and preset in ("2022", "2025", "online"):
            with pytest.raises(tm.InputError, match="makes no choice|not from rewards"):
                model_listing(settings, kind.name, None)
            continue
        equations, values = model_listing(settings, kind.name, None).split("Parameters and")
        named = set(re.findall(r"\w+", re.sub("#.*", "", equations)))
        wanted = named & {*type(settings.model).model_fields, *EquationFiles.load().constants}
        assert len(wanted) > 20 and wanted <= set(re.findall(r"^  (\w+) = ", values, re.M))


def test_show_has_the_names_of_constants():
    shown = model_listing(experiment(SYNTAX), "practice", None)
    assert "winner_post = NO_WINNER" in shown and "NO_WINNER = -1" in shown


def test_a_bug_of_ours_is_not_blamed_on_the_equations():
    from brian_tm.backends.codegen.validation import blame
    from brian_tm.support.units import MS

    blocks = list(EquationFiles.load().files["neuron"])
    with pytest.raises(TypeError), blame(blocks):
        MS.si(None)
