import numpy as np
import pytest

from farbeam.scene.permittivity import MODELS


# Computed independently of the project, and good to the last digit given.
@pytest.mark.parametrize(
    ("name", "arguments", "expected", "digit"),
    [
        ("klein_swift", (1.413, 25, 35), 70.605 - 72.103j, 0.001),
        ("gw2020", (1.413, 25, 35), 70.610 - 72.122j, 0.001),
        ("meissner_wentz", (1.41309, 15, 36), 72.66 - 62.24j, 0.01),
    ],
)
def test_check_values(name, arguments, expected, digit):
    value = MODELS[name].permittivity(*arguments)
    assert (value.real, value.imag) == pytest.approx((expected.real, expected.imag), abs=digit / 2)


@pytest.mark.parametrize("name", MODELS)
def test_pure_water_has_its_handbook_static_permittivity(name):
    # 78.4 at 25 °C.
    assert MODELS[name].permittivity(0.001, 25, 0) == pytest.approx(78.4, abs=0.3)


@pytest.mark.parametrize("name", MODELS)
def test_standard_sea_water_has_its_defined_conductivity(name):
    # PSS-78: 4.2914 S/m at 15 °C and 35 psu. At 1 MHz the loss is all ionic.
    loss = -MODELS[name].permittivity(0.001, 15, 35).imag
    assert loss * 2e6 * np.pi * 8.854e-12 == pytest.approx(4.2914, rel=0.005)


@pytest.mark.parametrize("name", MODELS)
def test_arguments_broadcast_and_salt_adds_loss(name):
    model = MODELS[name]
    frequency = np.array([0.4, 1.4, 2])[:, None, None]
    sst, sss = np.linspace(*model.sst_range_c, 7)[:, None], np.linspace(*model.sss_range_psu, 9)
    values = model.permittivity(frequency, sst, sss)
    assert values.shape == (3, 7, 9)
    assert values[1, 2, 3] == pytest.approx(model.permittivity(1.4, sst[2, 0], sss[3]))
    assert (values.imag < 0).all()
    assert (np.diff(values.imag) < 0).all()


@pytest.mark.parametrize("name", ["klein_swift", "meissner_wentz"])
def test_independent_models_agree_over_the_open_ocean(name):
    arguments = 1.413, np.linspace(5, 30, 6)[:, None], np.linspace(30, 35, 3)
    np.testing.assert_allclose(
        MODELS[name].permittivity(*arguments), MODELS["gw2020"].permittivity(*arguments), 0.015
    )


def test_meissner_wentz_is_continuous_where_its_fit_changes():
    below, above = MODELS["meissner_wentz"].permittivity(10, np.array([30 - 1e-6, 30 + 1e-6]), 35)
    assert below == pytest.approx(above, abs=1e-3)
