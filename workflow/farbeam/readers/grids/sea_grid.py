"""One map of sea-surface temperature in °C or salinity in psu, from a user's CF NetCDF file."""

from pathlib import Path
from typing import Literal

import numpy as np

from farbeam.errors import warn
from farbeam.numerics.gap_fill import fill_from_nearest
from farbeam.numerics.lat_lon_map import LatLonMap
from farbeam.readers.grids.cf_grid import CfGrid
from farbeam.readers.grids.field_map import Layer, describe_gaps, find_variable, warn_if_regional
from farbeam.readers.grids.grid_source import open_grids


def read_sea_field(
    path: Path, quantity: Literal["sst", "sss"], variable: str | None = None, time_index: int | None = None
) -> LatLonMap:
    """Where the file has no data, the map takes the nearest value and `has_data` is false."""
    key = {"sst": "sst_c", "sss": "sss_psu"}[quantity]
    with open_grids(path) as source:
        layer = Layer(find_variable(source, key, variable), key)
        grid = CfGrid(source, source.variables[layer.key])
        values, impossible = layer.read(grid, time_index)
    valid = ~np.isnan(values)
    if not valid.all():
        fill_from_nearest(values, valid, grid.lat_deg, grid.lon_deg)
        gaps = describe_gaps(grid.variable.name, valid, key, impossible)
        warn(f"{path}: {gaps}. They take the nearest valid value")
    warn_if_regional(grid)
    return LatLonMap(grid.lat_deg, grid.lon_deg, values, valid)
