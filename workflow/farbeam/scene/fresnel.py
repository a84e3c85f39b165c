"""Fresnel's equations for a smooth half-space."""

import numpy as np

from farbeam.numerics.arrays import Array, Real

ZERO_CELSIUS_K = 273.15


def flat_emissivity(real: Real, loss: Real, cos_incidence: Real, times: Real = 1.0) -> Array:
    """V and H on the first axis, for a permittivity of `real` − j `loss`."""
    # Real arithmetic: NumPy's complex square root would be most of the cost of a footprint.
    shifted = real - 1 + cos_incidence * cos_incidence
    size = np.sqrt(shifted * shifted + loss * loss)
    root_real = np.sqrt((size + shifted) / 2)
    h_term = 2 * cos_incidence * root_real
    v_term = cos_incidence * (2 * real * root_real + loss * loss / root_real)
    scale = 2 * times
    return np.stack(
        [
            scale * v_term / ((real * real + loss * loss) * cos_incidence * cos_incidence + size + v_term),
            scale * h_term / (cos_incidence * cos_incidence + size + h_term),
        ]
    )


def flat_surface_tb_k(permittivity: Array | complex, temperature_c: Real, cos_incidence: Real) -> Array:
    """Tv and Th on the first axis."""
    real, loss = np.asarray(permittivity).real, np.abs(np.asarray(permittivity).imag)
    return flat_emissivity(real, loss, cos_incidence, temperature_c + ZERO_CELSIUS_K)
