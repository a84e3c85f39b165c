from datetime import datetime

import numpy as np
import pytest
from matplotlib import rc_context
from numpy.testing import assert_array_equal

from farbeam.errors import FarbeamError
from farbeam.figures.catalogue import planned_figures
from farbeam.figures.pattern import save_pattern_figure
from farbeam.figures.results import shown_samples
from farbeam.storage.patterns import read_stored_pattern
from farbeam.storage.tables import write_table
from farbeam.study.sampling import Timeline
from helpers.figure_checks import assert_tidy, legend_texts, line
from helpers.workflow_runs import small_study

TEMPERATURES = "antenna_temperature/flat.nc"
BEAM = small_study()["instrument"]["beams"]["main"]


@pytest.fixture(scope="module")
def day(run):
    return run("maps/flat.nc", sampling={"step_s": 120, "days": 1})


@pytest.fixture(scope="module")
def spinning(run):
    noise = {"noise": {"nedt_k": 1, "average_samples": 4}}
    return run(instrument={"spin_rpm": 7}, sampling={"step_s": 1.3, "samples": 400}, corrections=noise)


@pytest.mark.parametrize("step_s", [0.001, 0.7, 6, 86400])
def test_the_samples_read_do_not_grow_with_the_run(step_s):
    shown = [
        shown_samples(Timeline(start=datetime(2010, 1, 1), step_s=step_s, count=n)) for n in (10**7, 10**8)
    ]
    assert shown[0] == shown[1]
    assert 200 <= len(range(10**8)[shown[1]]) <= 10_000


def test_a_long_run_shows_its_start_and_says_so(day, draw):
    top, bottom = draw(day, "angle_flat").axes
    assert len(line(top, "main").get_xdata()) == 200
    assert bottom.get_xlabel() == "Time from 2012-11-18 00:00 UTC (h)\nonly the first 6.7 h of 24 h"


@pytest.mark.parametrize("quantity", ["faraday_angle", "bias", "i_faraday"])
def test_maps_keep_the_passes_apart_on_a_scale_that_is_white_at_zero(day, draw, quantity):
    field = day.dataset("maps", "flat")[f"map_{quantity}"].squeeze()
    panels = draw(day, f"map_{quantity}_flat").axes[:2]
    for axes, orbit_pass in zip(panels, ("ascending", "descending"), strict=True):
        (image,) = axes.images
        assert orbit_pass in axes.get_title("left") and line(axes, "coast")
        assert_array_equal(image.get_array().filled(np.nan), field.sel(orbit_pass=orbit_pass))
        assert (image.origin, image.get_extent()) == ("lower", [-180, 180, -90, 90])
        assert image.norm.vmin <= field.min() and field.max() <= image.norm.vmax
        assert min(image.to_rgba(0.0)) > 0.95


def test_without_an_ionosphere_nothing_is_drawn_for_it_and_a_steady_bias_is_named(run, draw):
    calm = {"flat": {"start": "2012-11-18", "title": "A calm day", "ionosphere": {"model": "none"}}}
    beams = {"main": BEAM | {"clocking_deg": 0.5}}
    results = run(
        "maps/flat.nc", instrument={"beams": beams}, scenarios=calm, sampling={"step_s": 600, "days": 1}
    )
    assert "map_faraday_angle_flat" not in [each.name for each in planned_figures(results.study)]
    assert len(draw(results, "stokes_i_flat").axes) == 1
    figure = draw(results, "map_bias_flat")
    assert figure.get_suptitle() == "small, 1.413 GHz: A calm day"
    assert figure.axes[2].get_ylabel().endswith("less its mean of +0.500°")
    assert np.abs(figure.axes[0].images[0].get_array()).max() < 0.01


def test_latitude_runs_up_and_time_across(day, draw):
    figure = draw(day, "latitude_time_flat")
    field = day.dataset("maps", "flat")["zonal_bias"].squeeze().sel(orbit_pass="descending")
    (image,) = figure.axes[3].images
    assert_array_equal(image.get_array().filled(np.nan), field.transpose("latitude", "time"))
    assert image.get_extent() == [0, 1, -90, 90]
    assert_tidy(figure)


def test_no_line_crosses_a_wrap_and_ambiguous_samples_are_shaded(run, draw):
    results = run(TEMPERATURES, instrument={"frequency_ghz": 0.45}, sampling={"step_s": 30, "samples": 190})
    figure, data = draw(results, "angle_flat"), results.series("flat").squeeze()
    top = figure.axes[0]
    assert np.abs(np.diff(data["retrieved_angle"])).max() > 150
    assert np.nanmax(np.abs(np.diff(line(top, "main").get_ydata()))) < 30
    bands = [path.vertices[:, 0] for path in top.collections[0].get_paths()]
    shaded = [any(band.min() <= x <= band.max() for band in bands) for x in np.arange(190) / 2]
    assert_array_equal(shaded, data["angle_ambiguous"])
    assert "ambiguous by 180°" in legend_texts(figure)


def test_land_is_shaded_behind_the_angle(run, draw):
    results = run(
        TEMPERATURES, surface={"land": True}, integrator="direct", sampling={"step_s": 900, "samples": 4}
    )
    figure, on_land = draw(results, "angle_flat"), results.series("flat")["land_share"].squeeze() > 0.01
    shaded_min = {x for path in figure.axes[1].collections[0].get_paths() for x in path.vertices[:, 0]}
    assert 0 < on_land.sum() < 4 and shaded_min == set(15 * np.flatnonzero(on_land))
    assert "land or ice in view" in legend_texts(figure)


def test_a_spinning_beam_is_a_band_and_a_swath_but_never_dots(spinning, draw):
    top, data = draw(spinning, "angle_flat").axes[0], spinning.series("flat")
    (band,), (median, low, high) = top.collections, top.lines
    edges_deg = band.get_paths()[0].vertices[:, 1]
    assert (edges_deg.min(), edges_deg.max()) == (
        data["retrieved_angle"].min(),
        data["retrieved_angle"].max(),
    )
    assert (low.get_ydata().min(), high.get_ydata().max()) == (
        data["faraday_angle"].min(),
        data["faraday_angle"].max(),
    )
    assert (low.get_ydata() < median.get_ydata()).all() and (median.get_ydata() < high.get_ydata()).all()
    figure = draw(spinning, "track_flat")
    (swath,) = figure.axes[0].collections[0].get_paths()
    middle = data.isel(time=slice(100, 300)).squeeze()
    for share, inside in ((0.9, True), (5, False)):
        places = [
            middle[f"sc_{name}"] + share * (middle[name] - middle[f"sc_{name}"]) for name in ("lon", "lat")
        ]
        assert swath.contains_points(np.transpose(places)).all() == inside
    assert_tidy(figure)


def test_thinning_keeps_every_direction_of_the_scan():
    """The least stride, 30, is half a turn."""
    timeline = Timeline(start=datetime(2010, 1, 1), step_s=0.02, count=10**7)
    turns = np.arange(50) * shown_samples(timeline, spin_rpm=50).step * 0.02 * 50 / 60
    assert np.diff(np.sort(turns % 1), append=1).max() < 0.05


def test_the_pattern_figure_shows_the_limb_and_no_empty_panel(spinning, draw):
    figure = draw(spinning, "pattern_main")
    assert all(image.get_array().max() > image.norm.vmin for axes in figure.axes for image in axes.images)
    assert legend_texts(figure) == ["co, along x", "co, along y"]
    # From 670 km the limb is 64.8° from nadir, and the beam looks 35° from it.
    x_deg = line(figure.axes[4], "limb").get_xdata()
    assert (x_deg.min(), x_deg.max()) == pytest.approx((-35 - 64.8, -35 + 64.8), abs=0.3)
    assert_tidy(figure)


def test_bias_against_scan_angle(spinning, draw):
    figure, statistics = draw(spinning, "scan_bias_flat"), spinning.dataset("statistics", "flat").squeeze()
    expected = [statistics["scan"], statistics["scan_mean_bias_deg"]]
    assert_array_equal(line(figure.axes[0], "main").get_data(), expected)
    assert_tidy(figure)


def test_noise_stands_beside_bias(spinning, draw):
    scores = spinning.table("corrections").set_index("method")
    salinity = draw(spinning, "error_budget").axes[3]
    assert line(salinity, "apc noise").get_xdata() == [scores.loc["apc", "salinity_noise_psu"]]


def test_empty_and_zero_scores_are_shown_as_such(run, draw):
    results = run(sampling={"samples": 1})
    table = results.table("corrections").assign(vtec_rms_tecu=np.nan, i_rms_k=0.0)
    write_table(table, results.root / "tables" / "corrections.csv")
    angle, i, vtec, *_ = draw(results, "error_budget").axes
    assert [text.get_text() for text in vtec.texts] == ["not scored"] and not angle.texts
    assert i.get_xlim()[0] < line(i, "apc").get_xdata()[0] < i.get_xlim()[1]


def test_one_sample_of_many_beams_with_long_names_is_visible(run, draw):
    beams = {f"the forward feed of the second row number {index}": BEAM for index in range(7)}
    results = run(TEMPERATURES, instrument={"beams": beams}, sampling={"samples": 1})
    figure = draw(results, "angle_flat")
    assert all(each.get_marker() not in ("None", "none") for axes in figure.axes for each in axes.lines)
    assert len(set(legend_texts(figure))) == 9
    assert_tidy(figure)


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_a_figure_has_the_same_bytes_whatever_the_date_and_the_users_style(
    day, tmp_path, monkeypatch, suffix
):
    pattern = read_stored_pattern(day.root / "patterns" / "main.nc")
    first, second = tmp_path / f"first.{suffix}", tmp_path / f"second.{suffix}"
    # Read as mathtext, this title would raise.
    title = r"$\nonsense{$.cut"
    save_pattern_figure(pattern, first, title, dpi=50)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with rc_context({"image.cmap": "jet", "savefig.bbox": "tight"}):
        save_pattern_figure(pattern, second, title, dpi=50)
    assert first.read_bytes() == second.read_bytes()
    assert sorted(tmp_path.iterdir()) == [first, second]


def test_an_unknown_format_is_refused(day, tmp_path):
    with pytest.raises(FarbeamError, match=r"must end in one of \.png"):
        save_pattern_figure(read_stored_pattern(day.root / "patterns" / "main.nc"), tmp_path / "a.txt", "")
