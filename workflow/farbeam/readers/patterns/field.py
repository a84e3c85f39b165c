"""What every format's reader returns: one set of far-field samples, as the file holds them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.text import file_error

MAX_DIRECTIONS = 8_000_000
MAX_VALUE = 1e100
# A radial component below this share of the peak, −50 dB, is rounding or a far field's last trace of range.
NEGLIGIBLE = 10**-2.5
# 4π / 2η: gain per |rE|², in peak volts, of an antenna that is fed one watt.
GAIN_PER_VOLT2 = 4 * np.pi / (2 * 376.730313)

# Circular pairs are (right, left). Plain "circular" does not say which linear basis lies under it,
# and "co_cross" does not say whether co-polar is x or y.
Basis = Literal["ludwig3", "theta_phi", "circular_ludwig3", "circular", "co_cross"]
Grid = Literal["theta_phi", "uv", "el_over_az", "az_over_el", "el_and_az", "el_over_az_edx", "az_over_el_edx"]


@dataclass(frozen=True, eq=False)
class Field:
    """`values` is complex, on (port, component, row, column), and NaN where the file leaves a point out.

    On a theta-phi grid the rows are theta and the columns phi, in degrees, in any order and range.
    On the other grids they are GRASP's Y and X.
    """

    rows: Array
    columns: Array
    values: Array
    basis: Basis
    grid: Grid = "theta_phi"
    frequency_ghz: float | None = None
    gain_factor: float = 1.0
    """Turns |values|² into gain, as far as the format defines it."""
    verbatim: bool = False
    """The values are farbeam's own, and stay as they are wherever the grid allows."""
    caveat: str | None = None
    swapped_uv: bool = False
    """The program that wrote it is known to exchange the directions u and v."""


def require_size(path: Path, directions: int, line: int | None = None) -> None:
    """Refuse a count before anything of that size is allocated."""
    if directions > MAX_DIRECTIONS:
        cause = f"{directions:,} directions are over the limit of {MAX_DIRECTIONS:,} in one file"
        raise file_error(path, f"{cause}; export a coarser grid or fewer frequencies", line)


def require_far_field(path: Path, peaks: Array, line: int) -> None:
    """`peaks` are the largest magnitudes of the two components, and of a third if there is one."""
    if peaks.size > 2 and peaks[2] > NEGLIGIBLE * peaks[:2].max():
        level_db = 20 * np.log10(peaks[2] / peaks.max())
        cause = f"the third component reaches {level_db:z.0f} dB of the peak, so this is a near field"
        raise file_error(path, f"{cause}; export the far field", line)


def complex_pairs(table: Array) -> Array:
    """Columns Re, Im, Re, Im, ... as complex numbers on (component, row)."""
    return np.ascontiguousarray(table).view(complex).T


def from_polar(amplitude: Array, phase_deg: Array) -> Array:
    return amplitude * np.exp(1j * np.radians(phase_deg))


def amplitude_of_db(level_db: Array) -> Array:
    """Levels are clipped where a float would overflow, far beyond those of any antenna."""
    return 10 ** (np.clip(level_db, -4000, 1000) / 20)
