"""The WGS-84 ellipsoid. Positions are Earth-fixed, in km; latitudes and heights are geodetic."""

import numpy as np

from farbeam.numerics.arrays import Array, Real, direction, dot, unit

EQUATOR_RADIUS_KM = 6378.137
POLE_RADIUS_KM = EQUATOR_RADIUS_KM * (1 - 1 / 298.257223563)
MEAN_RADIUS_KM = 6371.0088
ECCENTRICITY_SQUARED = 1 - (POLE_RADIUS_KM / EQUATOR_RADIUS_KM) ** 2


def vertical(lat_deg: Real, lon_deg: Real) -> Array:
    return direction(np.radians(90.0 - lat_deg), np.radians(lon_deg))


def east_north_up(lat_deg: Real, lon_deg: Real) -> tuple[Array, Array, Array]:
    return vertical(0.0 * lat_deg, lon_deg + 90), vertical(lat_deg + 90, lon_deg), vertical(lat_deg, lon_deg)


def position_km(lat_deg: Real, lon_deg: Real, height_km: Real) -> Array:
    x, y, z = vertical(lat_deg, lon_deg)
    normal_radius_km = EQUATOR_RADIUS_KM / np.sqrt(1 - ECCENTRICITY_SQUARED * z**2)
    across_km = normal_radius_km + height_km
    return np.stack([across_km * x, across_km * y, (across_km - ECCENTRICITY_SQUARED * normal_radius_km) * z])


def vertical_through(point_km: Array) -> Array:
    """The upward normal that passes through a point: Bowring's formula, good to 1e-8 rad in low orbit."""
    x, y, z = point_km
    across_squared = x * x + y * y
    stretched_z = z * (EQUATOR_RADIUS_KM / POLE_RADIUS_KM)
    squared = across_squared + stretched_z * stretched_z
    scale = ECCENTRICITY_SQUARED * EQUATOR_RADIUS_KM / (squared * np.sqrt(squared))
    shrink = 1 - scale * across_squared
    rise = scale * (EQUATOR_RADIUS_KM / POLE_RADIUS_KM) * stretched_z * stretched_z * stretched_z
    return unit(np.stack([x * shrink, y * shrink, z + rise]))


def lat_lon_deg(up: Array) -> tuple[Array, Array]:
    """Where on Earth the vertical is `up`."""
    across = np.sqrt(up[0] * up[0] + up[1] * up[1])
    return np.degrees(np.arctan2(up[2], across)), np.degrees(np.arctan2(up[1], up[0]))


def height_km(point_km: Array) -> Array:
    up = vertical_through(point_km)
    return dot(point_km, up) - EQUATOR_RADIUS_KM * np.sqrt(1 - ECCENTRICITY_SQUARED * up[2] ** 2)


def surface_normal(point_km: Array) -> Array:
    """The vertical at a point that lies on the ellipsoid."""
    return unit(np.stack([point_km[0], point_km[1], point_km[2] / (1 - ECCENTRICITY_SQUARED)]))


def range_to_height_km(origin_km: Array, ray: Array, target_km: Real = 0.0) -> Array:
    """Distance along a downward ray to a height. An inflated ellipsoid keeps that height to 2 m."""
    square = _scaled_dot(ray, ray, target_km)
    linear = _scaled_dot(origin_km, ray, target_km)
    constant = _scaled_dot(origin_km, origin_km, target_km) - 1
    return (-linear - np.sqrt(linear * linear - square * constant)) / square


def limb_sine(origin_km: Array, down: Array, horizontal: Array) -> Array:
    """Sine of the look angle at which a ray that leans toward `horizontal` grazes the Earth."""
    outside = _scaled_dot(origin_km, origin_km) - 1
    along_down, along_horizontal = _scaled_dot(origin_km, down), _scaled_dot(origin_km, horizontal)
    square = along_horizontal**2 - outside * _scaled_dot(horizontal, horizontal)
    linear = along_down * along_horizontal - outside * _scaled_dot(down, horizontal)
    constant = along_down**2 - outside * _scaled_dot(down, down)
    tangent = (-linear - np.sqrt(linear**2 - square * constant)) / square
    return tangent / np.sqrt(1 + tangent**2)


def limb_sine_span(altitude_span_km: tuple[float, float]) -> tuple[float, float]:
    """Bounds on `limb_sine` over every latitude and azimuth, from the extreme radii of curvature."""
    tightest_km = POLE_RADIUS_KM**2 / EQUATOR_RADIUS_KM
    flattest_km = EQUATOR_RADIUS_KM**2 / POLE_RADIUS_KM
    lowest_km, highest_km = altitude_span_km
    return tightest_km / (tightest_km + highest_km), flattest_km / (flattest_km + lowest_km)


def _scaled_dot(a: Array, b: Array, inflation_km: Real = 0.0) -> Array:
    """The dot product in the space where the ellipsoid is the unit sphere."""
    across = (a[0] * b[0] + a[1] * b[1]) / (EQUATOR_RADIUS_KM + inflation_km) ** 2
    return across + a[2] * b[2] / (POLE_RADIUS_KM + inflation_km) ** 2
