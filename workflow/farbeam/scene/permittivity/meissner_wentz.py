"""Meissner and Wentz, IEEE Trans. Geosci. Remote Sens. 42(9), 1836–1849 (2004) and 50(8), 3004–3026 (2012).

Two coefficients follow Remote Sensing Systems' notes on the 2012 paper and not its print: the sign of d3 in
Table 7, and the second relaxation frequency's dependence on temperature.
"""

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.scene.permittivity.debye import debye, polynomial


def permittivity(frequency_ghz: Real, sst_c: Real, sss_psu: Real) -> Array:
    """Two Debye relaxations, fitted to laboratory and satellite measurements."""
    t, s = sst_c, sss_psu
    static = (3.70886e4 - 8.2168e1 * t) / (4.21854e2 + t) * np.exp(s * (4.74868e-6 * s - 3.3330e-3))
    middle = polynomial(t, 5.7230, 2.2379e-2, -7.1237e-4) * np.exp(
        s * (1.76032e-4 * s - 9.22144e-5 * t - 6.28908e-3)
    )
    limit = (3.6143 + 2.8841e-2 * t) * (1 + s * (1.57883e-4 * t - 2.04265e-3))

    first_per_psu = np.where(
        t <= 30,
        polynomial(t, 2.3232e-3, -7.9208e-5, 3.6764e-6, -3.5594e-7, 8.9795e-9),
        9.1873715e-4 + 1.5012396e-4 * (t - 30),
    )
    second_per_psu = 1.81176e-4 * (t + 30) / 2 - 1.99723e-2
    first_ghz = (45 + t) / polynomial(t, 5.0478, -7.0315e-2, 6.0059e-4) * (1 + s * first_per_psu)
    second_ghz = (45 + t) / polynomial(t, 1.3652e-1, 1.4825e-3, 2.4166e-4) * (1 + s * second_per_psu)
    return debye(
        frequency_ghz,
        limit,
        _conductivity_s_m(t, s),
        (static - middle, frequency_ghz / first_ghz),
        (middle - limit, frequency_ghz / second_ghz),
    )


def _conductivity_s_m(t: Real, s: Real) -> Real:
    """Stogryn et al. (1995): standard sea water, scaled to this salinity at 15 °C and then to t."""
    standard = polynomial(t, 2.903602, 8.607e-2, 4.738817e-4, -2.991e-6, 4.3047e-9)
    ratio_at_15 = s * polynomial(s, 37.5109, 5.45216, 1.4409e-2) / polynomial(s, 1004.75, 182.283, 1)
    slope = polynomial(s, 6.9431, 3.2841, -9.9486e-2) / polynomial(s, 84.850, 69.024, 1)
    return standard * ratio_at_15 * (1 + slope * (t - 15) / (t + polynomial(s, 49.843, -0.2276, 1.98e-3)))
