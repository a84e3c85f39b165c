"""The public API, and the examples of docs/api.md."""

import doctest

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import farbeam
from helpers.workflow_runs import CHECKOUT, run_in_process, small_study, write_study

FLAT = {"model": "uniform", "vtec_tecu": 20}
GEOMETRY = {"sc_lat_deg": 45, "sc_lon_deg": -100, "sc_alt_km": 668, "look_deg": 33.8, "bearing_deg": 95}


def test_the_documented_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(CHECKOUT / "docs" / "api.md"), module_relative=False, encoding="utf-8")
    assert result.attempted > 10
    assert result.failed == 0


def test_the_faraday_angle_is_that_of_the_independent_footprints(reference):
    for row in pd.read_csv(reference / "footprints.csv").to_dict("records"):
        angle_deg = farbeam.faraday_angle(
            row["date"],
            **{key: row[key] for key in (*GEOMETRY, "frequency_ghz")},
            ionosphere={"model": "uniform", "vtec_tecu": row["vtec_tecu"]},
        )
        assert angle_deg == pytest.approx(row["faraday_deg"], abs=0.001)


def test_times_broadcast_in_any_order_and_zone():
    times = np.array([["2020-01-01T02:00+02:00"], ["1990-01-01"]])
    angles_deg = farbeam.faraday_angle(times, **GEOMETRY | {"bearing_deg": [0, 95, 180]}, ionosphere=FLAT)
    assert angles_deg.shape == (2, 3)
    for angle_deg, day in zip(angles_deg[:, 1], ("2020-01-01", "1990-01-01"), strict=True):
        assert angle_deg == pytest.approx(
            farbeam.faraday_angle(np.datetime64(day), **GEOMETRY, ionosphere=FLAT)
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"look_deg": 70}, "misses the Earth"),
        ({"look_deg": 170}, "misses the Earth"),
        ({"sc_alt_km": 668e3}, "sc_alt_km"),
        ({"sc_lat_deg": np.nan}, "not finite"),
        ({"time": "2040-01-01"}, "outside IGRF"),
        ({"time": 2004.5}, "not a number"),
        ({"method": "path"}, "needs the electron density"),
        ({"ionosphere": {"model": "uniform", "vtec": 1}}, "nearest known key is 'vtec_tecu'"),
    ],
)
def test_a_bad_geometry_is_refused(changes, message):
    with pytest.raises(farbeam.FarbeamError, match=message):
        farbeam.faraday_angle(**{"time": "2004-11-14", "ionosphere": FLAT} | GEOMETRY | changes)


def test_antenna_temperatures_are_the_workflows(tmp_path):
    path = write_study(tmp_path / "study.yaml", small_study())
    from_the_api = farbeam.antenna_temperatures(path)
    assert list(tmp_path.iterdir()) == [path]
    stored = (
        run_in_process(tmp_path, small_study(), "antenna_temperature/flat.nc") / "antenna_temperature/flat.nc"
    )
    xr.testing.assert_equal(from_the_api, xr.load_dataset(stored))
    with pytest.raises(farbeam.FarbeamError, match="choose a scenario from flat"):
        farbeam.antenna_temperatures(path, "hsa")


def test_a_studys_warnings_reach_the_caller():
    with pytest.warns(farbeam.FarbeamWarning, match="extrapolated to 1 °C"):
        farbeam.antenna_temperatures(small_study(surface={"sst_c": 1}))
