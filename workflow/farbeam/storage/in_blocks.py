"""Writing a NetCDF file that is longer than memory."""

from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from farbeam.storage import netcdf
from farbeam.storage.atomic import atomic_path
from farbeam.storage.variables import described

_EPOCH = np.datetime64("2000-01-01", "us")
_TIME = {"units": "microseconds since 2000-01-01", "calendar": "standard"}


def write_blocks(
    blocks: Iterable[xr.Dataset], path: Path, count: int, attributes: Callable[[], dict[str, Any]]
) -> None:
    """The blocks follow each other in time, their last axis. `attributes` is called after the last."""
    blocks = iter(blocks)
    first, start = described(next(blocks)), 0
    with atomic_path(path) as partial:
        netcdf.write(first.drop_dims("time"), partial, {})
        with netCDF4.Dataset(partial, "a") as stored:
            stored.set_fill_off()
            stored.createDimension("time", count)
            stored.createVariable("time", "i8", "time").setncatts(first["time"].attrs | _TIME)
            for name, variable in first.data_vars.items():
                _create(stored, str(name), variable)
            stored.set_auto_maskandscale(False)
            for block in chain([first], blocks):
                samples = slice(start, start := start + block.sizes["time"])
                stored["time"][samples] = (block["time"].values - _EPOCH) // np.timedelta64(1, "us")
                for name, variable in block.data_vars.items():
                    stored[str(name)][..., samples] = variable.values.astype(
                        stored[str(name)].dtype, copy=False
                    )
            stored.setncatts(attributes())


def _create(stored: netCDF4.Dataset, name: str, variable: xr.DataArray) -> None:
    dims = tuple(map(str, variable.dims))
    if variable.dtype == bool:
        flag = {"flag_values": np.array([0, 1], "int8"), "dtype": "bool"}
        stored.createVariable(name, "i1", dims).setncatts(variable.attrs | flag)
    else:
        stored.createVariable(name, variable.dtype, dims, fill_value=np.nan).setncatts(variable.attrs)
