"""The sky as the rough sea reflects it: a sum over the slopes of facets for a map, and glint for a point.

The slopes lie on an even lattice, on which a Gaussian's sum converges very fast, and each reads the map
low-passed to the lattice's spacing on the sky. Arrays are on (xyz or slope variance, time, ray).
"""

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.compiled import compiled, inlined
from farbeam.scene.sky.glint import facet_reflectivity, facing_area, fading, glint
from farbeam.scene.sky.lookup import Vector, cell_of, read, turn, vector_at

_F = np.float32
# The lattice's step and reach, in standard deviations of the slope.
_STEP = 0.75
_REACH = 4.0
# The glitter narrows across the plane of incidence as cos θ. The lattice follows it only this far.
_LEAST_COSINE = 0.35
_LANES = 16
_MOST_FACETS = int((2 * _REACH / _STEP + 2) * (2 * _REACH / _STEP / _LEAST_COSINE + 2)) + _LANES


def spacing_deg(cos_incidence: Array, slope_variance: Array) -> Array:
    """How far apart the lattice's facets look on the sky."""
    return np.degrees(_STEP) * np.sqrt(2 * slope_variance) * np.fmax(cos_incidence, _LEAST_COSINE)


@compiled
def reflect_map(
    levels_k: Array,
    level: Array,
    to_j2000: Array,
    direction: Array,
    up: Array,
    slope_variance: Array,
    permittivity: Array,
) -> Array:
    """On (Tv Th T3, slope variance, time, ray). Facets that look below the horizon see nothing."""
    reflected_k = np.zeros((3, *slope_variance.shape))
    work, cells = np.zeros((7, _MOST_FACETS), np.float32), np.zeros(_MOST_FACETS, np.int32)
    for index in range(slope_variance.shape[0]):
        for time in range(slope_variance.shape[1]):
            for ray in range(slope_variance.shape[2]):
                normal, variance = vector_at(up, time, ray), slope_variance[index, time, ray]
                cosine, _, h = _basis(vector_at(direction, time, ray), normal)
                if not (np.isfinite(_dot(h, h)) and variance > 0):
                    reflected_k[:, index, time, ray] = 0 if variance == 0 else np.nan
                    continue
                # x is level and points to the antenna, and y is −h.
                x_axis, h_axis = turn(to_j2000[time], _cross(normal, h)), turn(to_j2000[time], h)
                count, area = _lay_facets(work, cosine, variance)
                eps = permittivity[time, ray]
                _aim_facets(work, cells, count, _F(cosine), x_axis, h_axis, turn(to_j2000[time], normal))
                _weigh_facets(work, count, _F(cosine), _F(variance), _F(eps.real), _F(abs(eps.imag)))
                sums_k = _sum_facets(work, cells, count, levels_k[level[index, time, ray]].ravel())
                for stokes in range(3):
                    reflected_k[stokes, index, time, ray] = sums_k[stokes] * area
    return reflected_k


@inlined
def _lay_facets(work: Array, cosine: float, variance: float) -> tuple[int, float]:
    """Put slopes along and across the plane of incidence in rows 0 and 1. Give their count and measure."""
    sigma, sine = np.sqrt(variance / 2), np.sqrt(1 - cosine * cosine)
    across_step = _STEP * sigma
    along_step = across_step * max(cosine, _LEAST_COSINE)
    count, last_row = 0, int(_REACH / _STEP)
    for row in range(-last_row, last_row + 1):
        across = row * across_step
        if abs(across) >= 1:
            continue
        reach = np.sqrt((_REACH * sigma) ** 2 - across * across)
        # Each row starts half a step short of the slope that looks at the horizon, so the cut is sharp.
        horizon = cosine * (1 - across * across) / (sine + np.sqrt(1 - (across * cosine) ** 2))
        first = max(np.floor((horizon - reach) / along_step + 0.5), 0.0)
        along = horizon - (first + 0.5) * along_step
        while along > -reach and count < _MOST_FACETS - _LANES:
            work[0, count], work[1, count] = along, across
            along -= along_step
            count += 1
    # Whole vectors are quicker than a remainder. Facets this steep have no weight.
    while count % _LANES:
        work[0, count], work[1, count] = 0, 100
        count += 1
    return count, along_step * across_step / (np.pi * variance * facing_area(cosine, variance))


@inlined
def _aim_facets(
    work: Array, cells: Array, count: int, cosine: float, x: Vector, h: Vector, z: Vector
) -> None:
    """Where on the map each facet looks: its cell, and in rows 2 and 3 its place there."""
    sine = np.sqrt(_F(1) - cosine * cosine)
    alongs, acrosses, norths, easts = work[0], work[1], work[2], work[3]
    for facet in range(count):
        along, across = alongs[facet], acrosses[facet]
        twice = _F(2) * (cosine - along * sine) / (_F(1) + along * along + across * across)
        on_x, on_h, on_z = -twice * along - sine, twice * across, twice - cosine
        cells[facet], norths[facet], easts[facet] = cell_of(
            on_x * x[0] + on_h * h[0] + on_z * z[0],
            on_x * x[1] + on_h * h[1] + on_z * z[1],
            on_x * x[2] + on_h * h[2] + on_z * z[2],
        )


@inlined
def _weigh_facets(work: Array, count: int, cosine: float, variance: float, real: float, loss: float) -> None:
    """Put each facet's weights for Tv, Th and T3 in rows 4 to 6."""
    sine = np.sqrt(_F(1) - cosine * cosine)
    alongs, acrosses, for_v, for_h, for_third = work[0], work[1], work[4], work[5], work[6]
    for facet in range(count):
        along, across = alongs[facet], acrosses[facet]
        squared, facing = along * along + across * across, max(cosine - along * sine, _F(0))
        weight = fading(squared / variance) * facing
        v, h, third = facet_reflectivity(
            facing / np.sqrt(_F(1) + squared), along * cosine + sine, across, real, loss
        )
        for_v[facet], for_h[facet], for_third[facet] = weight * v, weight * h, weight * third


@inlined
def _sum_facets(work: Array, cells: Array, count: int, flat_k: Array) -> Vector:
    v_k = h_k = third_k = _F(0)
    norths, easts, for_v, for_h, for_third = work[2], work[3], work[4], work[5], work[6]
    for facet in range(count):
        sky_k = read(flat_k, cells[facet], norths[facet], easts[facet])
        v_k += sky_k * for_v[facet]
        h_k += sky_k * for_h[facet]
        third_k += sky_k * for_third[facet]
    return v_k, h_k, third_k


@compiled
def reflect_point(
    source: Array,
    inverse_distance_per_km: Array,
    range_km: Array,
    direction: Array,
    up: Array,
    slope_variance: Array,
    permittivity: Array,
) -> tuple[Array, Array]:
    """Glint of a point that is 1 K sr at the spacecraft, and the cosine of its zenith angle at the ground."""
    reflected_k, cos_zenith = np.zeros((3, *slope_variance.shape)), np.empty(range_km.shape)
    for time in range(range_km.shape[0]):
        for ray in range(range_km.shape[1]):
            down, normal = vector_at(direction, time, ray), vector_at(up, time, ray)
            # The Moon is near enough to lie elsewhere for the ground.
            shift = range_km[time, ray] * inverse_distance_per_km[time]
            toward = (
                source[0, time] - shift * down[0],
                source[1, time] - shift * down[1],
                source[2, time] - shift * down[2],
            )
            nearness = 1 / np.sqrt(_dot(toward, toward))
            on_up = cos_zenith[time, ray] = nearness * _dot(toward, normal)
            if on_up <= 0:
                continue
            cosine, v, h = _basis(down, normal)
            on_v, on_h, on_k = (
                nearness * _dot(toward, v),
                nearness * _dot(toward, h),
                -nearness * _dot(toward, down),
            )
            eps = permittivity[time, ray]
            for index in range(slope_variance.shape[0]):
                variance = slope_variance[index, time, ray]
                if 2 * (1 + on_k) > (1 + 40 * variance) * (cosine + on_up) ** 2 or variance == 0:
                    continue
                stokes_k = glint(cosine, on_up, on_v, on_h, on_k, variance, eps.real, abs(eps.imag))
                for stokes in range(3):
                    reflected_k[stokes, index, time, ray] = stokes_k[stokes] * nearness * nearness
    return reflected_k, cos_zenith


@inlined
def _basis(down: Vector, up: Vector) -> tuple[float, Vector, Vector]:
    """The cosine of incidence, v and h. Straight down any h serves."""
    h = _cross(up, down)
    if _dot(h, h) < 1e-24:
        h = _cross(up, (0.36, 0.48, 0.8))
    scale = 1 / np.sqrt(_dot(h, h))
    h = (h[0] * scale, h[1] * scale, h[2] * scale)
    return min(abs(_dot(down, up)), 1.0), _cross(down, h), h


@inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
