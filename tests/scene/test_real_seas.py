"""The whole sea and air, against what SMAP measured."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from helpers.grounds import NO_SKY, seen, stokes_k
from helpers.skies import table

SEA = {"land": False, "ice_fraction": 0, "wind_model": "smap"}
PIXELS = table("smap_pixels_rss")
OPEN_SEA = PIXELS.pixel.isin([1, 3, 4, 8, 10]).to_numpy()


def at_pixels(atmosphere=None, sky=NO_SKY, **changes):
    rows = PIXELS
    known = {"sst_c": rows.sst_k - 273.15, "sss_psu": rows.sss_ref, "wind_m_s": rows.wind}
    surface = SEA | known | {"wind_from_deg": rows.wind_from} | changes
    view = (rows.eia, rows.eaa, rows.lat, rows.lon, rows.utc)
    return seen(*view, scene="real", surface=surface, atmosphere=atmosphere, sky=sky)


def above_the_air_k(**keys):
    return stokes_k(at_pixels(**keys), "tb_toa")[:2].T


def test_the_open_sea_pixels_are_within_07_k_above_the_air():
    """The SMAP processor has taken the sky's excess over 3 K out of its `tb_toa`, so that is off here too."""
    error_k = (above_the_air_k() - PIXELS[["tb_toa_v", "tb_toa_h"]].to_numpy())[OPEN_SEA]
    assert np.all(np.sqrt(np.mean(error_k**2, axis=0)) < 0.7)


def test_the_pixels_meet_a_separate_evaluation_of_the_same_equations():
    modelled = table("smap_pixels_modelled")
    assert_allclose(
        (stokes_k(at_pixels())[:2] / PIXELS.sst_k.to_numpy()).T, modelled[["e_v", "e_h"]], atol=1e-6
    )
    air = {
        "air_temperature_c": PIXELS.lst - 273.15,
        "pressure_hpa": [1013.25] * 10,
        "vapour_kg_m2": PIXELS.a_vap / 3.07e-6,
    }
    assert_allclose(above_the_air_k(atmosphere=air), modelled[["toa_fit_v", "toa_fit_h"]], atol=1e-3)


def test_wind_meets_the_smap_processors_roughness_correction_and_t3():
    added_k = stokes_k(at_pixels()) - stokes_k(at_pixels(wind_m_s=0))
    expected_k = [PIXELS[f"tb_sur_{name}"] - PIXELS[f"tb_sur0_{name}"] for name in "vh"]
    assert np.all(np.abs(added_k[:2] - expected_k) < np.where(PIXELS.wind > 3.9, 0.09, 0.175))
    assert_allclose(added_k[2], PIXELS.tb_sur_3, atol=0.035)


def jpl_rms_k(rows):
    known = {"sst_c": rows.sst_k - 273.15, "sss_psu": rows.sss_hycom_psu, "wind_m_s": rows.wind_m_s}
    surface = SEA | known | {"wind_from_deg": rows.wind_dir_deg + 180}
    place = (rows.lat_deg, rows.lon_deg, rows.row_time_utc)
    found = seen(rows.incidence_deg, rows.azimuth_deg, *place, scene="real", surface=surface, sky=NO_SKY)
    return np.sqrt(np.mean((stokes_k(found)[:2].T - rows[["tb_v", "tb_h"]].to_numpy()) ** 2, axis=0))


def test_the_sea_meets_the_quoted_looks_of_jpl():
    assert np.all(jpl_rms_k(table("smap_jpl_looks")) < 1)


def test_the_sea_meets_all_21_looks_of_jpl(samples):
    rows = pd.read_csv(samples.parent / "flight" / "smap_jpl_looks.csv", comment="#")
    assert jpl_rms_k(rows) == pytest.approx([0.8, 0.9], abs=0.05)
