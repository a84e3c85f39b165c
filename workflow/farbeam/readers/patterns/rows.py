"""Rows that each state their own theta and phi, put on a grid."""

from pathlib import Path

import numpy as np

from farbeam.physics.arrays import Array
from farbeam.readers.text import file_error


def grid_of_rows(
    path: Path, theta_deg: Array, phi_deg: Array, values: Array, line_numbers: Array
) -> tuple[Array, Array, Array]:
    """Theta, phi and `values`, which is on (term, row), on (port, component, theta, phi). Order is free."""
    if not theta_deg.size:
        raise file_error(path, "has no rows of data after its header")
    theta, row = np.unique(theta_deg.round(6), return_inverse=True)
    phi, column = np.unique(phi_deg.round(6), return_inverse=True)
    cells, first, cell_of = np.unique(row * phi.size + column, return_index=True, return_inverse=True)
    if cells.size < row.size and (clash := (values != values[:, first[cell_of]]).any(axis=0)).any():
        at = clash.argmax()
        cause = (
            f"theta {theta_deg[at]:g}°, phi {phi_deg[at]:g}° is also on line "
            f"{line_numbers[first[cell_of[at]]]}, with other values"
        )
        raise file_error(path, cause, int(line_numbers[at]))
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
