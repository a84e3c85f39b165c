"""A latitude-longitude panel with coastlines."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes

from farbeam.numerics.arrays import Array
from farbeam.readers.grids.land_mask import read_coastlines

LATITUDE_LABEL = "Latitude (°N)"
LONGITUDE_LABEL = "Longitude (°E)"


def draw_world(axes: Axes, colour: str) -> None:
    axes.plot(*_coast_deg().T, color=colour, linewidth=0.35, label="coast")
    axes.set(xlim=(-180, 180), ylim=(-90, 90), xticks=range(-120, 121, 60), yticks=range(-60, 61, 30))
    axes.grid(False)


@cache
def _coast_deg() -> Array:
    """One line with gaps draws far faster than a thousand lines. Specks of islands would read as data."""
    gap = np.full((1, 2), np.nan)
    lines = [line for line in read_coastlines() if np.ptp(line, axis=0).max() > 1]
    return np.concatenate([part for line in lines for part in (line, gap)])
