"""Thawed soil: Mironov, Kosolapova and Fomin (2009), IEEE Trans. Geosci. Remote Sens. 47(7), 2059–2070."""

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.scene.permittivity.debye import debye

_LIMIT = 4.9


def permittivity(frequency_ghz: float, moisture: Real, clay: Real) -> tuple[Real, Real]:
    """The real part and the loss. Moisture is in m³/m³, and clay is a fraction of the mass.

    The refractive indices of dry soil, bound water and free water mix by volume.
    """
    bound = _excess_index(
        frequency_ghz, 79.8 + clay * (32.7 * clay - 85.4), 1.062e-11 + 3.45e-12 * clay, 0.3112 + 0.467 * clay
    )
    free = _excess_index(frequency_ghz, 100.0, 8.5e-12, 0.3631 + 1.217 * clay)
    bound_share = np.minimum(moisture, 0.02863 + 0.30673 * clay)
    free_share = moisture - bound_share
    index = 1.634 + clay * (0.2748 * clay - 0.539) + bound.real * bound_share + free.real * free_share
    attenuation = 0.03952 - 0.04038 * clay - bound.imag * bound_share - free.imag * free_share
    return index * index - attenuation * attenuation, 2 * index * attenuation


def _excess_index(frequency_ghz: float, static: Real, tau_s: Real, conductivity_s_m: Real) -> Array:
    """Water's complex refractive index, less that of the air that it displaces."""
    relaxation = (static - _LIMIT, 2e9 * np.pi * frequency_ghz * tau_s)
    return np.sqrt(debye(frequency_ghz, _LIMIT, conductivity_s_m, relaxation)) - 1
