"""Reflection by the sea's facets, in geometric optics, for compiled loops.

Each function is scalar and free of branches, and keeps single precision single, so that its loop vectorises.
"""

import numpy as np

from farbeam.numerics.compiled import inlined
from farbeam.scene.sky.vectors import F


@inlined
def glint(
    cos_in: float,
    sun_up: float,
    sun_v: float,
    sun_h: float,
    sun_k: float,
    slope_variance: float,
    eps_real: float,
    eps_loss: float,
) -> tuple[float, float, float]:
    """Tv, Th and T3 that the sea reflects of a point of 1 K sr.

    `sun_*` are the components of the unit vector to the point: along the vertical, and along the ray's v, h
    and k, which points to the antenna. `slope_variance` is that of both axes together.
    """
    twice_cos_squared = max(F(1) + sun_k, F(1e-6))
    rise = max(cos_in + sun_up, F(1e-3))
    secant_squared = F(2) * twice_cos_squared / (rise * rise)
    share = fading((secant_squared - F(1)) / slope_variance) * secant_squared * secant_squared
    share /= F(4 * np.pi) * slope_variance * facing_area(cos_in, slope_variance)
    share = share if sun_up > 0 else F(0)
    v, h, third = facet_reflectivity(np.sqrt(twice_cos_squared * F(0.5)), sun_v, sun_h, eps_real, eps_loss)
    return share * v, share * h, share * third


@inlined
def facet_reflectivity(
    cos_local: float, along_v: float, along_h: float, eps_real: float, eps_loss: float
) -> tuple[float, float, float]:
    """Tv, Th and T3 for 1 K, of a facet whose normal leans toward `along_v` v + `along_h` h."""
    squared = cos_local * cos_local
    shifted = eps_real - F(1) + squared
    size = np.sqrt(shifted * shifted + eps_loss * eps_loss)
    root = np.sqrt((size + shifted) * F(0.5))
    h_term = F(2) * cos_local * root
    # The root's real part squared is (size + shifted) / 2, which spares a division.
    v_term = h_term * (eps_real + size - shifted)
    v_sum, h_sum = (eps_real * eps_real + eps_loss * eps_loss) * squared + size, squared + size
    own_v, own_h = (v_sum - v_term) / (v_sum + v_term), (h_sum - h_term) / (h_sum + h_term)
    contrast = (own_h - own_v) / (along_v * along_v + along_h * along_h + F(1e-20))
    swapped = contrast * along_h * along_h
    return own_v + swapped, own_h - swapped, F(-2) * contrast * along_v * along_h


@inlined
def facing_area(cos_in: float, slope_variance: float) -> float:
    """The projected area of the facets that face the antenna, per unit of sea. Up to 75° it is cos θ."""
    spread = np.sqrt(max(F(1) - cos_in * cos_in, F(1e-12)) * slope_variance * F(0.5))
    x = min(cos_in / spread, F(5))
    # φ(x) − x Q(x) of the normal distribution, to 2e-4, as the eighth power of a cubic.
    tail = max(F(1) - x * (F(0.1567) + x * (F(0.0236) - x * F(0.00325))), F(0))
    tail *= tail
    tail *= tail
    return cos_in + F(0.39894) * spread * tail * tail


@inlined
def fading(x: float) -> float:
    """exp(−x) for x from 0, by arithmetic alone. It stops falling at 2e-22."""
    y = min(x, F(50)) * F(1 / 32)
    series = F(1 / 120) + y * (F(1 / 720) + y * (F(1 / 5040) + y * F(1 / 40320)))
    power = F(1) + y * (F(1) + y * (F(1 / 2) + y * (F(1 / 6) + y * (F(1 / 24) + y * series))))
    for _ in range(5):
        power *= power
    return F(1) / power
