from datetime import datetime

import numpy as np
import pytest

import farbeam
from farbeam.errors import FarbeamError, FarbeamWarning
from farbeam.ionosphere import igrf
from farbeam.study.check import check_study
from farbeam.study.load import parse_study

RAY = {"sc_lat_deg": 40, "sc_lon_deg": -60, "sc_alt_km": 660, "look_deg": 30, "bearing_deg": 90}
UNIFORM = {"model": "uniform", "vtec_tecu": 30}


def angle_deg(time, forecast, ionosphere=UNIFORM):
    return farbeam.faraday_angle(time, **RAY, ionosphere=ionosphere, geomagnetic_field=forecast)


def test_a_forecast_continues_the_last_field_or_its_rate():
    first_deg, last_deg = angle_deg(["2025-01-01", "2029-12-31"], "igrf")
    with pytest.warns(FarbeamWarning, match="held as it is"):
        assert angle_deg(["2025-01-01", "2050-12-31"], "hold") == pytest.approx(
            [first_deg, last_deg], rel=2e-5
        )
    with pytest.warns(FarbeamWarning, match="extrapolated"):
        change_deg = angle_deg("2050-01-01", "extrapolate") - first_deg
    assert change_deg == pytest.approx(5 * (last_deg - first_deg), rel=2e-3)


@pytest.mark.parametrize(("time", "forecast"), [("2030-01-01", "igrf"), ("2051-01-01", "hold")])
def test_a_refusal_names_the_key(time, forecast):
    with pytest.raises(FarbeamError, match=r"geomagnetic_field: extrapolate.*2050"):
        angle_deg(time, forecast)


def test_iri_in_2050_needs_only_a_flux(caplog):
    iri = {"model": "iri", "f107": 150}
    with pytest.warns(FarbeamWarning, match="held"):
        late_deg = angle_deg("2050-12-20T16:00Z", "hold", iri)
    assert late_deg == pytest.approx(angle_deg("2029-12-20T16:00Z", "igrf", iri), rel=0.01)
    assert not [each for each in caplog.records if each.levelname == "ERROR"]
    with pytest.raises(FarbeamError, match="f107"):
        angle_deg("2050-12-20", "hold", {"model": "iri"})


def test_a_real_scene_in_2050_takes_the_suns_flux_from_the_ionosphere(tmp_path):
    beam = {"look_deg": 30, "azimuth_deg": 90, "pattern": {"model": "gaussian", "hpbw_deg": 6}}
    keys = {
        "name": "late",
        "instrument": {"preset": "aquarius", "beams": {"only": beam}},
        "scene": "real",
        "geomagnetic_field": "hold",
        "scenarios": {"late": {"start": "2050-12-30", "ionosphere": {"model": "iri", "f107": 150}}},
    }
    study = parse_study(keys, tmp_path, "study")
    [warning] = check_study(study, "study")
    assert "IGRF-14 ends on 2030-01-01" in warning
    assert study.scene_of("late").sky.f107 == 150


def test_the_warning_states_what_past_forecasts_erred_by():
    lat_deg, lon_deg = np.meshgrid(np.degrees(np.arcsin(np.linspace(-0.95, 0.95, 20))), np.arange(0, 360, 15))
    fields = igrf.exact_field_t(
        [datetime(year, 1, 1) for year in range(1980, 2021, 5)], 400, lat_deg, lon_deg
    )
    # As with IGRF-14, the last five years before the end are themselves a forecast.
    rate, known, later = fields[1:-3:2] - fields[:-4:2], fields[1:-3:2], fields[4::2]
    errors = [np.linalg.norm(known + steps * rate - later) / np.linalg.norm(later) for steps in (1, 3)]
    assert errors == pytest.approx([0.02, 0.01], abs=0.0025)
