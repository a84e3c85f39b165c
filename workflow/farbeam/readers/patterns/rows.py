"""Rows that each state their own theta and phi, put on a grid."""

from pathlib import Path

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.text import file_error


def grid_of_rows(
    path: Path, theta_deg: Array, phi_deg: Array, values: Array, line_numbers: Array
) -> tuple[Array, Array, Array]:
    """Theta, phi and `values`, which is on (term, row), on (port, component, theta, phi). Order is free."""
    if not theta_deg.size:
        raise file_error(path, "has no rows of data after its header")
    (theta, row), (phi, column) = _axis(theta_deg), _axis(phi_deg)
    cell_of = row * np.int64(phi.size) + column
    cells = np.sort(cell_of)
    if (np.diff(cells) == 0).any():
        cells = np.unique(cells)
        _require_repeats_to_agree(path, cell_of, values, line_numbers)
    # The boresight is one direction, so one row may stand for it.
    short = (np.bincount(cells // phi.size) < phi.size) & (theta != 0)
    if short.any():
        missing = np.setdiff1d(phi, phi[column[row == short.argmax()]])[0]
        cause = (
            f"the rows end with no value for theta {theta[short.argmax()]:g}°, phi {missing:g}°; "
            "the file is truncated, or its angles are not a full grid"
        )
        raise file_error(path, cause, int(line_numbers[-1]))
    grid = np.full((len(values), theta.size, phi.size), np.nan, complex)
    grid[:, row, column] = values
    return theta, phi, grid.reshape(-1, 2, theta.size, phi.size)


def _axis(angle_deg: Array) -> tuple[Array, Array]:
    """The distinct angles, and each row's index among them."""
    rounded_deg = angle_deg.round(6)
    axis_deg = np.unique(rounded_deg)
    return axis_deg, np.searchsorted(axis_deg, rounded_deg).astype(np.int32)


def _require_repeats_to_agree(path: Path, cell_of: Array, values: Array, line_numbers: Array) -> None:
    _, first, index = np.unique(cell_of, return_index=True, return_inverse=True)
    for term in values:
        if (clash := term != term[first[index]]).any():
            at = clash.argmax()
            cause = f"this theta and phi are also on line {line_numbers[first[index[at]]]}, with other values"
            raise file_error(path, cause, int(line_numbers[at]))
