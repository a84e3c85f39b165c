"""The terms that the sea-water models are made of."""

import numpy as np

from farbeam.numerics.arrays import Array, Real

_VACUUM_PERMITTIVITY_F_M = 8.8541878128e-12


def polynomial(x: Real, *coefficients: Real) -> Real:
    """The constant term comes first."""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def debye(frequency_ghz: Real, limit: Real, conductivity_s_m: Real, *relaxations: tuple[Real, Real]) -> Array:
    """The high-frequency limit, ionic loss, and relaxations given as (step in permittivity, ωτ)."""
    # Real arithmetic: complex division costs several times as much.
    real = limit
    loss = conductivity_s_m / (2e9 * np.pi * _VACUUM_PERMITTIVITY_F_M * frequency_ghz)
    for step, omega_tau in relaxations:
        share = step / (1 + omega_tau * omega_tau)
        real = real + share
        loss = loss + share * omega_tau
    return np.asarray(real - 1j * loss)
