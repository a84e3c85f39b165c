"""Frames and attitudes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from farbeam.geometry.attitude import aimed_rad, attitude_angles_rad, attitude_matrix, between_rad
from farbeam.geometry.frames import earth_fixed
from farbeam.numerics.arrays import direction

# Example 3-15 of Vallado's Fundamentals of Astrodynamics and Applications, in km and km/s.
VALLADO = {
    "GCRF": [5102.508958, 6123.011401, 6378.136928, -4.74322016, 0.79053650, 5.53375528],
    "TEME": [5094.18016210, 6127.64465950, 6380.34453270, -4.746131487, 0.785818041, 5.531931288],
    "TOD": [5094.5162030, 6127.3652784, 6380.3445327, -4.746088385, 0.786078324, 5.531931288],
    "MOD": [5094.0283745, 6127.8708164, 6380.2485164, -4.746263052, 0.786014045, 5.531790562],
}
# The same, Earth-fixed but for polar motion.
PEF = [-1033.4750313, 7901.3055856, 6380.3445328, -3.225632747, -2.872442511, 5.531931288]
ANGLES = st.tuples(*[st.floats(-np.pi, np.pi) | st.sampled_from([np.pi / 2, -np.pi / 2])] * 3).map(np.array)


@pytest.mark.parametrize("frame", VALLADO)
def test_each_inertial_frame_gives_vallados_earth_fixed_state(frame):
    time = np.array(["2004-04-06T07:51:28.386009"], "datetime64[us]")
    position_km, velocity = earth_fixed(frame, time, *np.reshape(VALLADO[frame], (2, 3, 1)), -0.4399619)
    assert_allclose(position_km[:, 0], PEF[:3], rtol=0, atol=3e-3)
    assert_allclose(velocity[:, 0], PEF[3:], rtol=0, atol=1e-5)


@given(ANGLES)
def test_an_attitude_is_yaw_then_pitch_then_roll_and_survives_a_round_trip(angles_rad):
    matrix = attitude_matrix(angles_rad)
    assert_allclose(matrix[..., 0], Rotation.from_euler("ZYX", angles_rad[::-1]).as_matrix(), atol=1e-12)
    assert_allclose(attitude_matrix(attitude_angles_rad(matrix)), matrix, atol=1e-12)


def test_attitudes_are_joined_the_short_way_round():
    first, second = np.radians([[[0], [0], [170]], [[0], [0], [-150]]])
    assert_allclose(np.degrees(between_rad(first, second, np.array([0.5])))[:, 0], [0, 0, -170], atol=1e-9)


@given(ANGLES, st.floats(0, 2.5), st.floats(0, 6))
def test_aiming_turns_by_no_more_than_it_must(angles_rad, apart_rad, toward_rad):
    before = attitude_matrix(angles_rad)[..., 0]
    wanted = before @ direction(apart_rad, toward_rad)
    after = attitude_matrix(aimed_rad(angles_rad, before[:, 2:], wanted[:, None]))[..., 0]
    assert_allclose(after[:, 2], wanted, atol=1e-9)
    assert Rotation.from_matrix(after @ before.T).magnitude() == pytest.approx(apart_rad, abs=1e-7)
