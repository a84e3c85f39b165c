import pytest

import farbeam


@pytest.mark.parametrize("method", ["midpoint", "path"])
def test_the_angle_is_proportional_to_the_scale(method):
    ray = {"sc_lat_deg": 40, "sc_lon_deg": 10, "sc_alt_km": 660, "look_deg": 30, "bearing_deg": 90}
    plain_deg, scaled_deg = (
        float(
            farbeam.faraday_angle(
                "2004-11-14T12:00Z", **ray, method=method, ionosphere={"model": "iri", "f107": 100} | more
            )
        )
        for more in ({}, {"scale": 1.2})
    )
    assert plain_deg > 1
    assert scaled_deg == pytest.approx(1.2 * plain_deg)
