"""The windy sea, against Remote Sensing Systems' program, two-scale theory and symmetry."""

from importlib import resources

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from helpers.grounds import seen, stokes_k
from helpers.skies import table

TWO_SCALE = pd.read_csv(resources.files("farbeam") / "data" / "wind_two_scale.csv", comment="#")


def emissivity(incidence_deg, sst_c=20.0, azimuth_deg=0.0, frequency_ghz=1.413, **wind):
    surface = {"permittivity": "meissner_wentz", "sst_c": sst_c} | wind
    found = seen(incidence_deg, azimuth_deg, frequency_ghz=frequency_ghz, surface=surface)
    return stokes_k(found) / (np.asarray(sst_c) + 273.15)


def added_290(incidence_deg, sst_c=20.0, azimuth_deg=0.0, frequency_ghz=1.413, **wind):
    view = (incidence_deg, sst_c, azimuth_deg, frequency_ghz)
    return 290 * (emissivity(*view, **wind) - emissivity(*view))


@pytest.mark.filterwarnings("ignore:The wind model")
def test_the_isotropic_part_meets_the_program_of_rss():
    rows = table("wind_isotropic_rss")
    assert_allclose(emissivity(rows.incidence_deg, rows.sst_c)[:2].T, rows[["e0_v", "e0_h"]], atol=2e-6)
    # Beyond the outer beam, RSS goes on in a straight line, and farbeam follows theory.
    rows = rows[rows.incidence_deg < 50]
    found = added_290(rows.incidence_deg, rows.sst_c, wind_m_s=rows.wind_ms)
    assert_allclose(found[:2].T, rows[["de290_v", "de290_h"]], atol=1e-5)
    assert not found[2:].any()


@pytest.mark.parametrize("azimuth_deg", [0.0, 117.0])
def test_the_harmonics_meet_the_program_of_rss(azimuth_deg):
    rows = table("wind_directional_rss")
    wind = {"wind_m_s": rows.wind_ms, "wind_from_deg": rows.phi_deg + azimuth_deg}
    found = added_290(rows.incidence_deg, rows.sst_c, azimuth_deg, **wind)
    assert_allclose(found[:2].T, rows[["de290_v", "de290_h"]], atol=1e-5)


@pytest.mark.filterwarnings("ignore:The sea-water model")
@pytest.mark.parametrize("frequency_ghz", [0.4, 1.0, 1.413, 2.0])
def test_theory_carries_the_fit_to_other_angles_and_frequencies(frequency_ghz):
    rows = TWO_SCALE.query("f_ghz == @frequency_ghz and wind_ms == 7")
    at_fit = TWO_SCALE.query("f_ghz == 1.413 and wind_ms == 7")
    held_deg = np.minimum(rows.incidence_deg, 46.29)
    found = added_290(rows.incidence_deg, frequency_ghz=frequency_ghz, wind_m_s=7) - added_290(
        held_deg, wind_m_s=7
    )
    for own, name in zip(found, ("iso_v", "iso_h"), strict=False):
        expected = rows[name] - np.interp(held_deg, at_fit.incidence_deg, at_fit[name])
        assert_allclose(own, expected * 290 / 293.15, atol=1e-4)


def test_t4_is_that_of_theory():
    rows = TWO_SCALE.query("f_ghz == 1.413 and wind_ms == 12")
    phi = np.radians(50)
    t4_k = 293.15 * emissivity(rows.incidence_deg, azimuth_deg=30, wind_m_s=12, wind_from_deg=80)[3]
    assert_allclose(t4_k, rows.t4_1 * np.sin(phi) + rows.t4_2 * np.sin(2 * phi), atol=1e-5)


def test_at_nadir_turning_the_look_only_turns_the_basis():
    azimuth_deg = np.arange(0, 360, 20.0)
    v, h, third, _ = added_290(0.0, azimuth_deg=azimuth_deg, wind_m_s=15, wind_from_deg=25)
    turned_back = (v - h + 1j * third) * np.exp(-2j * np.radians(azimuth_deg))
    assert abs(turned_back[0]) > 0.05
    assert_allclose(turned_back, turned_back[0], atol=1e-5)
    assert_allclose(v + h, v[0] + h[0], atol=1e-5)


def test_a_mirror_in_the_wind_keeps_v_and_h_and_negates_t3_and_t4():
    left, right = added_290(52.0, azimuth_deg=np.array([60, 140]), wind_m_s=11, wind_from_deg=100).T
    assert np.abs(left).min() > 0.01
    assert_allclose(left, right * [1, 1, -1, -1], atol=1e-6)


def test_the_emissivity_stays_between_0_and_1_to_the_limb():
    incidence_deg, azimuth_deg = np.linspace(80, 90, 101)[:, None, None], np.arange(0, 360, 30)[:, None]
    found = emissivity(incidence_deg, 20.0, azimuth_deg, wind_m_s=[0.1, 1, 3, 12, 25], wind_from_deg=0)[:2]
    assert found.min() >= -1e-12 and found.max() <= 1
