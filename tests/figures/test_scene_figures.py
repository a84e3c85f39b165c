"""The figures of the real scene, read back."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from farbeam.figures.catalogue import planned_figures
from farbeam.study.load import parse_study
from helpers.figure_checks import assert_tidy, legend_texts, line
from helpers.grounds import seen
from helpers.workflow_runs import small_study


@pytest.fixture(scope="module")
def real(run):
    return run(
        "antenna_temperature/flat.nc", scene="real", terms=True, sampling={"step_s": 170, "samples": 6}
    )


@pytest.mark.parametrize(
    ("keys", "kinds"),
    [
        ({"surface": {"wind_m_s": 7}, "atmosphere": "standard"}, set()),
        ({"surface": {"wind_m_s": "climatology"}}, {"scene"}),
        ({"surface": {"land": True}}, {"scene"}),
        ({"terms": True}, {"terms"}),
    ],
)
def test_a_study_gets_them_only_where_they_show_something(tmp_path, keys, kinds):
    planned = planned_figures(parse_study(small_study(**keys), tmp_path, "study"))
    assert {each.kind for each in planned} & {"scene", "terms"} == kinds


def test_each_panel_along_the_orbit_holds_its_variable(real, draw):
    figure, data = draw(real, "stokes_flat"), real.series("flat").squeeze()
    for axes, name in zip(figure.axes, ("ta_v", "ta_h", "ta_3", "ta_4", "vtec", "lat"), strict=True):
        assert_allclose(line(axes, "main").get_ydata(), data[name])
    assert_tidy(figure)


def test_the_stack_of_terms_reaches_the_antenna_temperature(real, draw):
    figure, data = draw(real, "terms_flat"), real.series("flat").squeeze()
    assert set(legend_texts(figure)) == {name.replace("_", " ") for name in data.term.values}
    for axes, name in zip(figure.axes, ("ta_v", "ta_h"), strict=False):
        # What hangs below zero is at most the sky's 0.27 K under the uniform 3 K.
        assert axes.dataLim.y1 == pytest.approx(float(data[name].max()), abs=0.27)
    assert_tidy(figure)


def test_the_maps_have_north_up_and_show_the_open_sea(real, draw):
    figure, data = draw(real, "scene_flat"), real.series("flat")
    v_k, _, open_sea_k = (axes.images[0].get_array().filled(np.nan) for axes in figure.axes[:3])
    incidence_deg, time = float(data.incidence.mean()), data.time.values[0]
    expected = seen(incidence_deg, 0, [22.25, -30.25], [10.25, -120.25], time, scene="real")
    sahara, pacific = (224, 380), (119, 119)
    assert_allclose([v_k[sahara], v_k[pacific]], expected.tb_v, atol=1e-3)
    assert np.isnan(open_sea_k[sahara])
    assert open_sea_k[pacific] == pytest.approx(float((expected.tb_v + expected.tb_h)[1]), abs=1e-3)
    assert_tidy(figure)
