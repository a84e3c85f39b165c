"""A real run of the paper's study against the numbers printed in Le Vine et al. (2007)."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from farbeam.version import FORMAT_VERSION, __version__

BEAMS = ["inner", "middle", "outer"]


@pytest.fixture(scope="module")
def bias(paper):
    table = (
        pd.read_csv(paper / "tables" / "bias.csv")
        .set_index(["scenario", "pattern_case", "beam"])
        .sort_index()
    )
    return lambda scenario, case: table.loc[scenario, case].loc[BEAMS]


@pytest.fixture(scope="module")
def corrections(paper):
    table = pd.read_csv(paper / "tables" / "corrections.csv").query(
        "scenario == 'hsa' and pattern_case == 'general'"
    )
    return table.set_index(["method", "beam"])


def test_table_1(bias):
    warm = bias("warm_sea", "ideal")
    np.testing.assert_allclose(warm.i_boresight_k, [182.4, 184.3, 187.7], atol=0.2)
    for sea in (warm, bias("no_faraday", "ideal")):
        np.testing.assert_allclose(sea.i_mean_k - sea.i_boresight_k, [0.2, 0.4, 1.0], atol=0.2)


def test_table_2(bias):
    np.testing.assert_allclose(bias("no_faraday", "ideal").mean_bias_deg, [-0.346, 0.436, -0.161], atol=0.05)
    np.testing.assert_allclose(bias("lsa", "ideal").mean_bias_deg, [-0.358, 0.423, -0.188], atol=0.06)
    for scenario in ("no_faraday", "lsa"):
        assert list(np.sign(bias(scenario, "crosspol").mean_bias_deg)) == [-1, 1, -1]


def test_table_3_which_prints_boresight_minus_retrieved(bias):
    low, high = bias("lsa", "general"), bias("hsa", "general")
    np.testing.assert_allclose(-low.mean_bias_deg, [0.827, -0.730, 0.341], atol=0.3)
    np.testing.assert_allclose(-high.mean_bias_deg, [0.833, -0.688, 0.401], atol=0.3)
    assert (low.std_bias_deg < high.std_bias_deg).all()
    assert (high.std_bias_deg < 0.2).all()


def test_the_reflector_matches_an_independent_physical_optics_model(bias):
    np.testing.assert_allclose(bias("no_faraday", "ideal").mean_bias_deg, [-0.341, 0.447, -0.180], atol=0.002)
    np.testing.assert_allclose(bias("no_faraday", "general").mean_bias_deg, [-0.59, 0.82, -0.36], atol=0.01)


def test_faraday_rotation_leaves_the_ideal_i_alone(paper):
    quiet, turned = (
        xr.load_dataset(paper / "antenna_temperature" / f"{name}.nc").sel(pattern_case="ideal")
        for name in ("no_faraday", "lsa")
    )
    assert abs(turned.ta_v - quiet.ta_v).max() > 0.1
    assert abs(turned.ta_v + turned.ta_h - quiet.ta_v - quiet.ta_h).max() < 1e-3


def test_the_comparison_holds_every_printed_number(paper, bias):
    table = pd.read_csv(paper / "tables" / "comparison.csv")
    assert list(table.columns[:6]) == ["table", "quantity", "beam", "published", "computed", "difference"]
    np.testing.assert_allclose(table.difference, table.computed - table.published, atol=1e-6)
    counts = table.groupby("table").size()
    assert (counts["II"], counts["III"]) == (12, 12)
    assert set(counts.index) == {"I", "II", "III", "Fig. 7", "Fig. 8", "Fig. 9", "Section V"}
    means = table.query("quantity == 'boresight_minus_retrieved_hsa_deg'")
    np.testing.assert_allclose(means.computed, -bias("hsa", "general").mean_bias_deg)
    np.testing.assert_allclose(table.query("table == 'Fig. 9'").computed, 2.5, atol=0.3)


def test_what_the_corrections_leave(corrections, bias):
    apc, site, general = corrections.loc["apc"], corrections.loc["reference_site"], bias("hsa", "general")
    assert (apc.angle_mean_deg.abs() < 0.05).all()
    assert (apc.angle_rms_deg <= 0.1).all()
    assert (apc.i_rms_k <= 0.04).all()
    assert (site.angle_rms_deg < 0.17).all()
    np.testing.assert_allclose(corrections.loc["none"].angle_mean_deg, general.mean_bias_deg)


def test_the_files_have_the_promised_layout(paper):
    results = xr.load_dataset(paper / "antenna_temperature" / "hsa.nc")
    for dims, names in {
        ("pattern_case", "beam", "time"): "ta_v ta_h ta_3 ta_4 retrieved_angle",
        ("beam", "time"): "lat lon incidence faraday_angle vtec tb_v tb_h",
        ("time",): "sc_lat sc_lon sc_alt",
    }.items():
        assert {results[name].dims for name in names.split()} == {dims}
    assert results.time[-1] - results.time[0] == np.timedelta64(979 * 6, "s")
    assert (results.farbeam_version, results.format_version) == (__version__, FORMAT_VERSION)
    settings = json.loads(results.settings)
    assert (settings["frequency_ghz"], settings["patterns"]["outer"]["diameter_m"]) == (1.4, 2.5)
    assert xr.load_dataset(paper / "patterns" / "outer.nc").g_real.sel(term="hh").dims == ("theta", "phi")
    for number in range(1, 10):
        assert (paper / "figures" / f"fig{number}.png").read_bytes().startswith(b"\x89PNG")
        assert (paper / "figures" / f"fig{number}.pdf").read_bytes().startswith(b"%PDF")


def test_figure_2_crosses_land(paper):
    land = xr.load_dataset(paper / "antenna_temperature" / "land.nc").sel(
        pattern_case="general", beam="outer"
    )
    assert land.ta_v.where(land.land_share > 0.99).min() > 230
    assert land.ta_v.where(land.land_share < 0.001).max() < 123
