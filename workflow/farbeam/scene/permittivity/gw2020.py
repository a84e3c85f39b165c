"""GW2020: Zhou, Lang, Dinnat and Le Vine (2021), IEEE Trans. Geosci. Remote Sens. 59(10), 8103–8116."""

import numpy as np

from farbeam.numerics.arrays import Array, Real
from farbeam.scene.permittivity.debye import debye, polynomial

_LIMIT = 4.9


def permittivity(frequency_ghz: Real, sst_c: Real, sss_psu: Real) -> Array:
    """One Debye relaxation, fitted to cavity measurements at 1.413 GHz."""
    t, s = sst_c, sss_psu
    distilled = polynomial(t, 8.80516e1, -4.01796e-1, -5.10271e-5, 2.55892e-5)
    ionic = 1 - s * polynomial(s, 3.97185e-3 - 2.49205e-5 * t, 3.92825e-7 * t - 4.27558e-5, 4.15350e-7)
    tau_s = polynomial(t, 1.75030e-11, -6.12993e-13, 1.24504e-14, -1.14927e-16)
    warming = polynomial(t, 1, polynomial(s, 3.76017e-2, -3.97484e-4, 6.26522e-6), 6.32830e-5, 4.83420e-7)
    conductivity = s * polynomial(s, 9.50470e-2, -4.30858e-4, 2.16182e-6) * warming
    relaxation = (distilled * ionic - _LIMIT, 2e9 * np.pi * frequency_ghz * tau_s)
    return debye(frequency_ghz, _LIMIT, conductivity, relaxation)
