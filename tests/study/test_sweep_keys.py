"""Which studies a sweep stands for."""

import pytest

from farbeam.errors import FarbeamError
from farbeam.study.check import check_study
from farbeam.study.load import parse_study
from farbeam.study.sweep import nominal_values, sweep_points
from helpers.workflow_runs import CHECKOUT, small_study

INPUTS = CHECKOUT / "config" / "examples" / "inputs"


def points(folder, sweep, **changes):
    return [
        each for _, each in sweep_points(parse_study(small_study(sweep=sweep, **changes), folder, "study"))
    ]


def test_dates_and_models_can_be_swept(tmp_path):
    sweep = {
        "scenarios.*.start": ["2004-01-01", "2014-01-01"],
        "scenarios.*.ionosphere.model": ["iri", "uniform"],
    }
    found = [each.scenarios["flat"] for each in points(tmp_path, sweep)]
    assert [(each.start.year, each.ionosphere.model) for each in found] == [
        (2004, "iri"),
        (2004, "uniform"),
        (2014, "iri"),
        (2014, "uniform"),
    ]
    assert found[1].ionosphere.vtec_tecu == 30


def test_a_date_is_the_nominal_one_however_it_is_spelt(tmp_path):
    study = parse_study(
        small_study(sweep={"scenarios.*.start": ["2012-11-18", "2013-01-01T06:30Z"]}), tmp_path, "study"
    )
    shown = [nominal_values(study), *(values for values, _ in sweep_points(study))]
    assert [each["scenarios.*.start"] for each in shown] == ["2012-11-18", "2012-11-18", "2013-01-01 06:30"]


@pytest.mark.parametrize(("line", "nominal"), [(0.3, 0.3), ({"normal": 0.1}, 0)])
def test_the_nominal_point_has_the_fixed_values_and_no_draws(tmp_path, line, nominal):
    roll = "instrument.attitude.roll_deg"
    study = small_study(as_built={roll: line}, sweep={f"as_built.{roll}": [1, 2]})
    assert nominal_values(parse_study(study, tmp_path, "study")) == {f"as_built.{roll}": nominal}


def test_paired_values_move_together(tmp_path):
    found = points(tmp_path, {"instrument.frequency_ghz, surface.sst_c": [[1, 5], [2, 25]]})
    assert [(each.instrument.frequency_ghz, each.surface.sst_c) for each in found] == [(1, 5), (2, 25)]
    with pytest.raises(FarbeamError, match="each of its values is a list of 2; got 2"):
        points(tmp_path, {"instrument.frequency_ghz, surface.sst_c": [[1, 5], 2]})


def test_one_cut_file_over_an_octave_is_warned_of(tmp_path):
    study = small_study(sweep={"instrument.frequency_ghz": [1, 2]})
    files = {port: str(INPUTS / f"{port}_port.cut.gz") for port in "vh"}
    study["instrument"]["beams"]["main"]["pattern"] = {"model": "file", **files}
    warnings = check_study(parse_study(study, tmp_path, "study"), "study")
    assert any("serves from 1 to 2 GHz" in text for text in warnings)
