"""The ellipsoid, orbits and pointing, against closed forms and the mission's published figures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec

from farbeam.geometry import earth, orbit
from farbeam.geometry.pointing import Mount
from farbeam.geometry.rays import polarisation_basis
from farbeam.geometry.track import Track
from farbeam.numerics.arrays import cross, dot, unit
from helpers.scenes import aquarius_track, hovering

# SAC-D, which carried Aquarius, on 2015-06-04.
SAC_D = Satrec.twoline2rv(
    "1 37673U 11024A   15155.65200456  .00000263  00000-0  49400-4 0  9991",
    "2 37673  98.0111 162.8129 0001487  97.9991  18.6294 14.72280601214098",
)


def lat_lon(track):
    return earth.lat_lon_deg(-track.down)


def local_time_h(track):
    hours_ut = (track.time - track.time.astype("datetime64[D]")) / np.timedelta64(1, "h")
    return (hours_ut + lat_lon(track)[1] / 15) % 24


@given(st.floats(-90, 90), st.floats(-179, 179), st.floats(0, 2000))
def test_geodetic_coordinates_come_back(lat_deg, lon_deg, height_km):
    point = earth.position_km(lat_deg, lon_deg, height_km)
    assert np.linalg.norm(earth.vertical_through(point) - earth.vertical(lat_deg, lon_deg)) < 1e-8
    assert earth.height_km(point) == pytest.approx(height_km, abs=1e-6)


@given(st.floats(-90, 90), st.floats(0, 360))
def test_a_ray_at_the_limb_grazes_the_ground(lat_deg, bearing_deg):
    track = hovering(lat_deg, 20, 670, "2010-01-01")
    level = track.to_earth(Mount(90, bearing_deg).local_frame(np.zeros(1))[:, 2])
    sine = earth.limb_sine(track.position_km, track.down, level)[0]
    low, high = earth.limb_sine_span((670, 670))
    assert low <= sine <= high
    rays = Mount(np.degrees(np.arcsin(sine)) - 1e-7, bearing_deg).boresight(track)
    assert 0 < rays.cos_incidence[0, 0] < 1e-4


def test_incidence_on_the_equator_follows_the_law_of_sines():
    rays = Mount(40, 90).boresight(hovering(0, 0, 657, "2010-01-01"))
    incidence = np.arcsin((6378.137 + 657) / 6378.137 * np.sin(np.radians(40)))
    assert np.arccos(rays.cos_incidence[0, 0]) == pytest.approx(incidence)
    assert rays.ground_lat_lon_deg[1][0, 0] == pytest.approx(np.degrees(incidence) - 40)


def test_the_orbit_starts_northward_on_the_equator_at_dusk():
    track = aquarius_track(2, 6, "2004-11-14T03:00")
    lat_deg, _ = lat_lon(track)
    assert lat_deg[0] == pytest.approx(0, abs=1e-9)
    assert lat_deg[1] > 0
    assert track.altitude_km[0] == pytest.approx(657)
    assert local_time_h(track)[0] == pytest.approx(18)


def test_the_ground_track_repeats_after_103_orbits_in_7_days():
    track = aquarius_track(7 * 1440 + 1, 60)
    lat_deg, _ = lat_lon(track)
    assert np.count_nonzero((lat_deg[:-1] > 0) & (lat_deg[1:] < 0)) == 103
    np.testing.assert_allclose(track.position_km[:, -1], track.position_km[:, 0], atol=1e-6)
    # Aquarius's altitude and inclination give that period unaided.
    assert orbit.nodal_period_s(657, 98) == pytest.approx(7 * 86400 / 103, abs=0.5)
    assert orbit.sun_synchronous_inclination_deg(657) == pytest.approx(98, abs=0.03)


def test_the_model_orbit_is_that_of_the_real_spacecraft():
    time = np.datetime64("2015-06-04T16:00", "us") + np.arange(0, 5872, 2).astype("timedelta64[s]")
    real = Track.from_state(time, *orbit.sgp4_state(time, [SAC_D]), np.zeros(time.size))
    model = aquarius_track(time.size, 2)
    assert real.altitude_km.min() == pytest.approx(model.altitude_km.min(), abs=2)
    assert real.altitude_km.max() == pytest.approx(model.altitude_km.max(), abs=2)
    lat_deg, _ = lat_lon(real)
    assert lat_deg.max() == pytest.approx(lat_lon(model)[0].max(), abs=0.03)
    # The node's local time checks the turn from TEME to the Earth.
    (node,) = np.flatnonzero((lat_deg[:-1] < 0) & (lat_deg[1:] >= 0))
    assert local_time_h(real)[node] == pytest.approx(18, abs=0.1)


def test_each_time_takes_the_nearest_element_set():
    later = Satrec.twoline2rv(
        "1 37673U 11024A   15165.65200456  .00000263  00000-0  49400-4 0  9991",
        "2 37673  98.0111 172.6700 0001487  97.9991  18.6294 14.72280601214098",
    )
    time = np.array(["2015-06-01", "2015-06-09", "2015-06-10", "2015-07-01"], dtype="datetime64[us]")
    nearest, ages_days = orbit.element_set_ages_days(time, [SAC_D, later])
    assert list(nearest) == [0, 0, 1, 1]
    np.testing.assert_allclose(ages_days, [-3.652, 4.348, -4.652, 16.348], atol=1e-3)


def test_the_beam_frame_has_v_on_x_and_minus_h_on_y():
    track, mount = aquarius_track(30, 200), Mount(40, 83)
    rays = mount.boresight(track)
    v, h = polarisation_basis(rays.direction, rays.ground_normal)
    k = -rays.direction
    np.testing.assert_allclose(h, unit(cross(k, rays.ground_normal)), atol=1e-12)
    np.testing.assert_allclose(v, cross(h, k), atol=1e-12)
    np.testing.assert_allclose(
        mount.frame(track), np.concatenate([v, -h, -k], axis=2).swapaxes(1, 2), atol=1e-12
    )


@pytest.mark.parametrize(
    ("mount", "attitude_deg", "scan_deg", "same_as"),
    [
        (Mount(30, 90), (2, 0, 0), 0, Mount(28, 90)),
        (Mount(30, 0), (0, 2, 0), 0, Mount(32, 0)),
        (Mount(30, 40), (0, 0, 2), 0, Mount(30, 42)),
        (Mount(30, 0), (0, 0, 0), 90, Mount(30, 90)),
    ],
)
def test_signs_of_roll_pitch_yaw_and_scan(mount, attitude_deg, scan_deg, same_as):
    turned = mount.local_frame(np.radians([scan_deg]), np.radians(attitude_deg))
    np.testing.assert_allclose(turned, same_as.local_frame(np.zeros(1)), atol=1e-12)


def test_azimuth_90_looks_east_when_flying_north():
    track = hovering(10, 20, 657, "2010-01-01")
    east, _, _ = earth.east_north_up(np.array([10.0]), np.array([20.0]))
    assert dot(Mount(30, 90).boresight(track).direction[..., 0], east)[0] == pytest.approx(0.5)
