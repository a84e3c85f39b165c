"""Dropping samples from a grid that is far finer than its beam needs. Those kept are unchanged."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.patterns.field import Field

MAX_KEPT_DIRECTIONS = 2_000_000
_THIN_ABOVE = 300_000
_MAX_PLANAR_SIDE = 801


def thinned(field: Field) -> Field:
    if field.rows.size * field.columns.size <= (MAX_KEPT_DIRECTIONS if field.verbatim else _THIN_ABOVE):
        return field
    if field.grid == "theta_phi":
        peak_deg, width_deg = _beam_deg(field)
        rows, columns = _rows(field.rows, peak_deg, width_deg), _columns(field.columns, peak_deg, width_deg)
    else:
        sizes = field.values.shape[2:]
        rows, columns = (np.arange(0, size, -(-size // _MAX_PLANAR_SIDE)) for size in sizes)
    values = field.values[:, :, rows[:, None], columns]
    return replace(field, rows=field.rows[rows], columns=field.columns[columns], values=values)


def _off_axis_deg(theta_deg: Array) -> Array:
    return np.abs((theta_deg + 180) % 360 - 180)


def _beam_deg(field: Field) -> tuple[float, float]:
    """Theta of the first port's strongest sample, and the narrowest half-power width along theta."""
    power = np.nan_to_num(np.abs(field.values[0, 0]) ** 2 + np.abs(field.values[0, 1]) ** 2, copy=False)
    theta_deg, half = _off_axis_deg(field.rows), power.max() / 2
    row, column = np.unravel_index(power.argmax(), power.shape)
    on_axis = power[theta_deg.argmin()].max() >= half
    below = (power < half).any(axis=1) if on_axis else power[:, column] < half
    distance_deg = np.abs(theta_deg - theta_deg[row])[below & (theta_deg > 0)]
    return float(theta_deg[row]), 2 * float(distance_deg.min(initial=90.0))


def _rows(theta_deg: Array, peak_deg: float, width_deg: float) -> Array:
    """Twenty samples to a width near the beam, and six, which still follows the sidelobes, beyond."""
    off_axis_deg = _off_axis_deg(theta_deg).round(4)
    distinct_deg = np.unique(off_axis_deg)
    kept = [distinct_deg[0]]
    for here_deg, next_deg in pairwise(distinct_deg[1:]):
        step_deg = min(width_deg / (20 if here_deg < peak_deg + 5 * width_deg else 6), 0.5)
        if next_deg - kept[-1] > step_deg + 1e-3:
            kept.append(here_deg)
    # Each side of a cut keeps its own end.
    ends = (theta_deg == theta_deg.min()) | (theta_deg == theta_deg.max())
    return np.flatnonzero(np.isin(off_axis_deg, [*kept, distinct_deg[-1]]) | ends)


def _columns(phi_deg: Array, peak_deg: float, width_deg: float) -> Array:
    """A step of up to 1° that keeps the principal planes, and stays fine across a beam that is off axis."""
    steps_deg = np.abs(np.diff(phi_deg))
    every = np.arange(phi_deg.size)
    if phi_deg.size < 3 or steps_deg.min() < 1e-4 or np.ptp(steps_deg) > 0.01 * steps_deg.min():
        return every
    step_deg = steps_deg.mean()
    widest_deg = min(1.0, width_deg / 8 / max(np.sin(np.radians(peak_deg)), 1e-6))
    for stride in range(int(widest_deg / step_deg + 1e-3), 1, -1):
        per_quadrant = 90 / (stride * step_deg)
        if abs(per_quadrant - round(per_quadrant)) < 1e-3:
            return every[np.abs(phi_deg).argmin() % stride :: stride]
    return every
