"""The glint of one point source along many rays."""

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.compiled import compiled
from farbeam.scene.sky.glint import glint
from farbeam.scene.sky.vectors import basis, dot, vector_at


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
    """For 1 K sr at the spacecraft, on (Tv Th T3, slope variance, time, ray); and cos(zenith) of the point.

    A ray whose slope variance is zero is skipped.
    """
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
            nearness = 1 / np.sqrt(dot(toward, toward))
            on_up = cos_zenith[time, ray] = nearness * dot(toward, normal)
            if on_up <= 0:
                continue
            cosine, v, h = basis(down, normal)
            on_v, on_h = nearness * dot(toward, v), nearness * dot(toward, h)
            on_k, eps = -nearness * dot(toward, down), permittivity[time, ray]
            for index in range(slope_variance.shape[0]):
                variance = slope_variance[index, time, ray]
                # Facets steeper than this are e⁻⁴⁰ as common as level ones.
                if variance == 0 or 2 * (1 + on_k) > (1 + 40 * variance) * (cosine + on_up) ** 2:
                    continue
                stokes_k = glint(cosine, on_up, on_v, on_h, on_k, variance, eps.real, abs(eps.imag))
                for stokes in range(3):
                    reflected_k[stokes, index, time, ray] = stokes_k[stokes] * nearness * nearness
    return reflected_k, cos_zenith
