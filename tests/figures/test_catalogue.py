import subprocess
import sys
from pathlib import Path

import pytest

from farbeam.figures import catalogue
from farbeam.figures.catalogue import MAX_SCENARIOS, planned_figures, scenarios_left_out
from farbeam.figures.drawings import DRAWINGS
from farbeam.pipeline.code_digest import script_sources
from farbeam.study.load import load_study, parse_study
from helpers.workflow_runs import CHECKOUT, small_study


def names(study):
    return [each.name for each in planned_figures(study)]


def test_the_paper_gets_its_nine_figures_first():
    study = load_study(CHECKOUT / "config" / "config.yaml")
    extras = ["error_budget", "faraday_methods_lsa", "faraday_methods_hsa"]
    assert names(study) == [f"fig{number}" for number in range(1, 10)] + extras


def test_spin_length_and_sweep_each_add_their_figures(tmp_path):
    plain = names(parse_study(small_study(), tmp_path, "study"))
    assert plain == [
        "error_budget",
        "angle_flat",
        "stokes_i_flat",
        "track_flat",
        "stokes_flat",
        "pattern_main",
    ]
    study = small_study(
        instrument={"spin_rpm": 5}, sampling={"days": 1}, sweep={"instrument.frequency_ghz": [1, 1.4]}
    )
    maps = {"map_faraday_angle_flat", "map_bias_flat", "map_i_faraday_flat", "latitude_time_flat"}
    assert set(names(parse_study(study, tmp_path, "study"))) == {
        *plain,
        *maps,
        "scan_bias_flat",
        "scan_errors_flat",
        "sweep",
    }


def test_many_scenarios_give_a_bounded_number_of_figures(tmp_path):
    scenarios = {f"s{index}": small_study()["scenarios"]["flat"] for index in range(200)}
    study = parse_study(small_study(scenarios=scenarios), tmp_path, "study")
    assert len(names(study)) == 4 * MAX_SCENARIOS + 2
    assert scenarios_left_out(study) == list(scenarios)[MAX_SCENARIOS:]


def test_each_kind_has_one_caption_without_markup():
    captions = list((Path(catalogue.__file__).parent / "captions").glob("*.rst"))
    assert {path.stem for path in captions} == set(DRAWINGS)
    assert not any(set("`*{|_\\") & set(path.read_text(encoding="utf-8")) for path in captions)


def test_planning_and_the_headline_need_no_matplotlib():
    code = (
        "import sys, farbeam.figures.catalogue, farbeam.report.headline; print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("file", "stages"),
    [("journal.mplstyle", {"figures"}), ("series.py", {"figures"}), ("report.css", {"report"})],
)
def test_a_change_of_style_recomputes_no_physics(file, stages):
    every = (CHECKOUT / "workflow" / "scripts").glob("*.py")
    assert {each.stem for each in every if file in [path.name for path in script_sources(each)]} == stages
