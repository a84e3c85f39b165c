import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from farbeam.figures.catalogue import planned_figures
from helpers.figure_checks import assert_tidy, legend_texts, line

BEAMS = ["inner", "middle", "outer"]


def stored(results, scenario, case, beam):
    return results.dataset("antenna_temperature", scenario).sel(pattern_case=case, beam=beam)


def test_every_figure_is_written_in_both_formats(paper_run):
    for spec in planned_figures(paper_run.study):
        png, pdf = (
            (paper_run.root / "figures" / f"{spec.name}.{kind}").read_bytes() for kind in ("png", "pdf")
        )
        assert png.startswith(b"\x89PNG") and pdf.startswith(b"%PDF")
        assert b"CreationDate" not in pdf and b"/Type3" not in pdf


@pytest.mark.parametrize("name", ["fig1", "fig2", "fig3", "fig8", "fig9", "error_budget"])
def test_nothing_is_cut_off_or_covered(paper_run, draw, name):
    assert_tidy(draw(paper_run, name))


def test_fig1_shows_the_outer_h_port(paper_run, draw):
    figure = draw(paper_run, "fig1")
    co_db, cross_db = (axes.images[0].get_array() for axes in figure.axes[:2])
    merit = paper_run.table("patterns").set_index(["beam", "port"]).loc["outer", "h"]
    assert co_db.max() == 0
    assert cross_db.max() == pytest.approx(merit.peak_cross_pol_db, abs=0.05)
    for axis in "xy":
        # The table's widths are those of the port's whole power.
        co, cross = (line(figure.axes[2], f"{part}, along {axis}") for part in ("co", "cross"))
        angle_deg, power = co.get_xdata(), 10 ** (co.get_ydata() / 10) + 10 ** (cross.get_ydata() / 10)
        fine_deg = np.linspace(-10, 10, 4001)
        width_deg = np.ptp(fine_deg[np.interp(fine_deg, angle_deg, power) > 0.5])
        assert width_deg == pytest.approx(merit[f"hpbw_{axis}_deg"], abs=0.05)
    spillover = f"{100 * merit.spillover:.2f} %"
    assert spillover in figure.axes[4].get_title("left") and line(figure.axes[3], "limb")
    assert "modelled" in figure.get_suptitle()


def test_fig2_has_coasts_a_track_that_breaks_at_the_date_line_and_tv(paper_run, draw):
    world, bottom = draw(paper_run, "fig2").axes
    data = stored(paper_run, "land", "general", "outer")
    assert len(line(world, "coast").get_xdata()) > 1000
    lon_deg, lat_deg = line(world, "ground track").get_data()
    assert np.nanmax(np.abs(np.diff(lon_deg))) < 10
    assert_array_equal(lat_deg[np.isfinite(lat_deg)], data["sc_lat"])
    assert_array_equal(line(bottom, "outer").get_data(), [np.arange(1, 981), data["ta_v"]])
    assert len({line(world, beam).get_marker() for beam in BEAMS}) == 3
    assert bottom.get_ylabel().endswith("(K)")


@pytest.mark.parametrize(("name", "case"), [("fig3", "ideal"), ("fig5", "crosspol")])
def test_angle_without_an_ionosphere(paper_run, draw, name, case):
    (axes,) = draw(paper_run, name).axes
    for beam in BEAMS:
        expected_deg = stored(paper_run, "no_faraday", case, beam)["retrieved_angle"]
        assert_array_equal(line(axes, beam).get_ydata(), expected_deg)


@pytest.mark.parametrize(
    ("name", "scenarios", "case"),
    [("fig4", ["lsa"], "ideal"), ("fig6", ["lsa"], "crosspol"), ("fig9", ["lsa", "hsa"], "general")],
)
def test_angle_beside_the_dashed_boresight(paper_run, draw, name, scenarios, case):
    figure = draw(paper_run, name)
    assert legend_texts(figure) == [text for beam in BEAMS for text in (beam, f"{beam}, boresight")]
    for scenario, (top, bottom) in zip(scenarios, np.reshape(figure.axes, (2, -1)).T, strict=True):
        assert paper_run.study.scenarios[scenario].title in top.get_title("left")
        for beam in BEAMS:
            data, boresight = stored(paper_run, scenario, case, beam), line(top, f"{beam} boresight")
            assert_array_equal(line(top, beam).get_ydata(), data["retrieved_angle"])
            assert_array_equal(boresight.get_ydata(), data["faraday_angle"])
            assert boresight.is_dashed() and boresight.get_color() == line(top, beam).get_color()
            bias_deg = data["retrieved_angle"] - data["faraday_angle"]
            assert_allclose(line(bottom, beam).get_ydata(), bias_deg, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "scenarios", "case"), [("fig7", ["lsa"], "crosspol"), ("fig8", ["hsa", "lsa"], "general")]
)
def test_the_whole_i_and_faradays_share(paper_run, draw, name, scenarios, case):
    columns = np.reshape(draw(paper_run, name).axes, (2, -1)).T
    for scenario, (top, bottom) in zip(scenarios, columns, strict=True):
        data = stored(paper_run, scenario, case, "outer")
        assert_array_equal(line(top, "outer").get_ydata(), data["ta_v"] + data["ta_h"])
        assert_array_equal(line(bottom, "outer").get_ydata(), data["ta_i_faraday"])


def test_a_beam_keeps_its_look_and_shares_it_with_no_other(paper_run, draw):
    (together,), (alone, _) = draw(paper_run, "fig3").axes, draw(paper_run, "fig7").axes
    assert line(alone, "outer").get_color() == line(together, "outer").get_color()
    assert len({line(together, beam).get_color() for beam in BEAMS}) == 3
    assert len({line(together, beam).get_marker() for beam in BEAMS}) == 3


def test_the_method_errors_are_those_of_the_table(paper_run, draw):
    table = paper_run.table("faraday_methods").set_index(["scenario", "beam", "method"])
    for axes, method in zip(draw(paper_run, "faraday_methods_hsa").axes, ("midpoint", "shell"), strict=True):
        assert method in axes.get_title("left")
        expected_deg = table.loc["hsa", "outer", method].error_mean_deg
        assert line(axes, "outer").get_ydata().mean() == pytest.approx(expected_deg)


def test_the_error_budget_puts_each_score_in_its_row(paper_run, draw):
    axes = draw(paper_run, "error_budget").axes
    row = [label.get_text() for label in axes[0].get_yticklabels()].index("High solar activity, outer")
    scores = paper_run.table("corrections").set_index(["scenario", "pattern_case", "beam", "method"])
    columns = ["angle_rms_deg", "i_rms_k", "vtec_rms_tecu", "salinity_rms_psu", "salinity_vh_rms_psu"]
    for panel, column in zip(axes[:5], columns, strict=True):
        for method in ("none", "reference_site", "apc"):
            error, place = line(panel, method).get_xydata()[row]
            assert (error, round(place)) == (scores.loc["hsa", "general", "outer", method][column], row)
    assert [line(panel, "goal").get_xdata()[0] for panel in axes[3:5]] == [0.2, 0.2]
