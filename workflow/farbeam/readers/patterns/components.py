"""Polarisation components in the bases that files use, and the state that a pair of them describes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from farbeam.antenna.transforms import turn_components
from farbeam.numerics.arrays import Array
from farbeam.readers.patterns.field import Field
from farbeam.readers.patterns.options import CircularBasis
from farbeam.readers.text import file_error


def linear_of_circular(right: Array, left: Array) -> Array:
    """The inverse of E_rhc = (E1 + jE2)/√2 and E_lhc = (E1 − jE2)/√2."""
    return np.stack([right + left, -1j * (right - left)]) / np.sqrt(2)


def circular_of_linear(first: Array, second: Array) -> Array:
    return np.stack([first + 1j * second, first - 1j * second]) / np.sqrt(2)


def ludwig3_of_spherical(values: Array, phi_deg: Array) -> Array:
    """Theta and phi components, on (port, component, ...), as Ludwig-3 x and y."""
    return np.stack([turn_components(port, phi_deg) for port in values])


def ellipse_deg(pair: Array) -> tuple[float, float]:
    """Tilt from x toward y, within ±90°, and ellipticity angle, which is +45° for left-hand circular."""
    x_power, y_power = np.abs(pair) ** 2
    product = 2 * np.conj(pair[0]) * pair[1]
    tilt_rad = np.arctan2(product.real, x_power - y_power) / 2
    ellipticity_rad = np.arctan2(product.imag, np.hypot(product.real, x_power - y_power)) / 2
    return float(np.degrees(tilt_rad)), float(np.degrees(ellipticity_rad))


def likely_circular_basis(field: Field) -> CircularBasis | None:
    """The basis on which the field is the same all round the boresight, if only one of them is."""
    ring = np.nan_to_num(field.values[0, :, np.where(field.rows == 0, np.inf, np.abs(field.rows)).argmin()])
    as_ludwig3 = linear_of_circular(*ring)
    ludwig3, theta_phi = (
        v.var(axis=1).sum() for v in (as_ludwig3, turn_components(as_ludwig3, field.columns))
    )
    if 10 * ludwig3 < theta_phi:
        return "ludwig3"
    return "theta_phi" if 10 * theta_phi < ludwig3 else None


def with_linear_basis(path: Path, field: Field, declared: CircularBasis | None) -> Field:
    """The field in Ludwig-3 or theta/phi components."""
    if not field.basis.startswith("circular"):
        return field
    basis: CircularBasis = "ludwig3"
    if field.basis == "circular":
        likely = likely_circular_basis(field)
        evidence = f"; the field near the boresight fits only `circular_basis: {likely}`" if likely else ""
        if declared is None:
            cause = "does not say which basis its left and right components are on"
            raise file_error(path, f"{cause}; set `circular_basis` to theta_phi or ludwig3{evidence}")
        if likely not in (None, declared):
            raise file_error(path, f"`circular_basis` is {declared}{evidence}")
        basis = declared
    return replace(field, values=np.stack([linear_of_circular(*port) for port in field.values]), basis=basis)
