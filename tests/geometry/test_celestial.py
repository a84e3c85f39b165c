import erfa
import numpy as np
import pytest

from farbeam.geometry.celestial import earth_to_j2000, moon_km, sun_km
from farbeam.geometry.earth import vertical
from farbeam.numerics.arrays import dot, unit
from helpers.skies import ra_dec_deg, rays_onto, specular, table


def apart_deg(a, b):
    return np.degrees(2 * np.arcsin(np.linalg.norm(unit(a) - unit(b), axis=0) / 2))


@pytest.mark.parametrize(
    ("body", "position_km", "j2000_deg"), [("sun", sun_km, 2e-4), ("moon", moon_km, 4e-3)]
)
def test_sun_and_moon_are_where_de421_puts_them(body, position_km, j2000_deg):
    rows = table("sun_moon_de421")
    ra, dec, km, lon, lat = (rows[f"{body}_{name}"].values for name in ("ra", "dec", "km", "lon", "lat"))
    found_km = position_km(rows.utc.values)
    assert apart_deg(found_km, vertical(lat, lon)).max() < 0.01
    assert (
        apart_deg(vertical(*ra_dec_deg(rows.utc.values, found_km)[::-1]), vertical(dec, ra)).max() < j2000_deg
    )
    np.testing.assert_allclose(np.sqrt(dot(found_km, found_km)), km, rtol=5e-5)


def test_specular_rays_of_smap_point_where_rss_says():
    rows = table("smap_pixels_rss")
    time = rows.utc.values
    ray = specular(rays_onto(time, rows.lat.values, rows.lon.values, rows.eia.values, rows.eaa.values))
    in_j2000 = vertical(*ra_dec_deg(time, ray)[::-1])
    assert apart_deg(in_j2000, vertical(rows.gallat.values, rows.gallon.values)).max() < 0.003
    # The aberration of light, which is left out, is 0.006°.
    assert np.abs(apart_deg(ray, sun_km(time)) - rows.sunglt).max().round(3) <= 0.006
    assert np.abs(apart_deg(ray, moon_km(time)) - rows.monglt).max().round(2) <= 0.03


def test_times_between_the_hours_meet_erfa_whatever_their_neighbours():
    days = np.random.default_rng(1).uniform(6500, 9000, 20)
    time = np.datetime64("2000-01-01T12") + (days * 86400e6).astype("timedelta64[us]")
    terrestrial = days + 69.184 / 86400
    to_earth = erfa.c2t06a(erfa.DJ00, terrestrial, erfa.DJ00, days, 0, 0)
    np.testing.assert_allclose(earth_to_j2000(time), to_earth.swapaxes(1, 2), atol=1e-9)
    moon = np.einsum("tij,tj->it", to_earth, erfa.moon98(erfa.DJ00, terrestrial)["p"])
    assert apart_deg(moon_km(time), moon).max() < 1e-4
    np.testing.assert_array_equal(moon_km(time[3:4]), moon_km(time)[:, 3:4])
