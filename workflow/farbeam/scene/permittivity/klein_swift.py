"""Klein and Swift (1977), IEEE Trans. Antennas Propag. 25(1), 104–111."""

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.scene.permittivity.debye import debye, polynomial

_LIMIT = 4.9


def permittivity(frequency_ghz: Real, sst_c: Real, sss_psu: Real) -> Array:
    """One Debye relaxation, fitted to measurements at 1.43 and 2.653 GHz."""
    t, s = sst_c, sss_psu
    static = polynomial(t, 87.134, -1.949e-1, -1.276e-2, 2.491e-4) * polynomial(
        s, 1, 1.613e-5 * t - 3.656e-3, 3.210e-5, -4.232e-7
    )
    tau_s = polynomial(t, 1.768e-11, -6.086e-13, 1.104e-14, -8.111e-17) * polynomial(
        s, 1, 2.282e-5 * t - 7.638e-4, -7.760e-6, 1.105e-8
    )
    cooling = 25 - t
    beta = polynomial(cooling, 2.033e-2, 1.266e-4, 2.464e-6) - s * polynomial(
        cooling, 1.849e-5, -2.551e-7, 2.551e-8
    )
    conductivity = s * polynomial(s, 0.182521, -1.46192e-3, 2.09324e-5, -1.28205e-7) * np.exp(-cooling * beta)
    return debye(frequency_ghz, _LIMIT, conductivity, (static - _LIMIT, 2e9 * np.pi * frequency_ghz * tau_s))
