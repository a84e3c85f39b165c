"""Fields as xarray holds them, and reading them as a study does."""

from pathlib import Path
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import TypeAdapter

from farbeam.study.fields import FieldValue, build_field, field_of
from farbeam.study.load import parse_part

DAY = np.datetime64("2020-01-01", "us")
LAT, LON = np.arange(-85, 90, 10.0), np.arange(5, 360, 10.0)


def after(days):
    return DAY + np.round(np.multiply(days, 86400e6)).astype("m8[us]")


def maps(values, name="sst", units="degC", days=None, **attributes):
    """`values` broadcast to (lat, lon), or with `days` to (time, lat, lon)."""
    coords = ({} if days is None else {"time": after(days)}) | {"lat": LAT, "lon": LON}
    data = np.zeros([len(each) for each in coords.values()]) + values
    return xr.DataArray(data, coords, name=name, attrs=attributes | ({"units": units} if units else {}))


def daily(values, name="sst", units="degC", days=None):
    """One value for each day."""
    return maps(np.reshape(values, (-1, 1, 1)), name, units, range(len(values)) if days is None else days)


def saved(data, path, **options):
    data.to_netcdf(path, **options)
    return path


def parsed(value, quantity):
    return parse_part(TypeAdapter(Annotated[FieldValue, field_of(quantity)]), value, Path.cwd(), quantity)


def field(value, quantity="sst_c", days=(0, 0)):
    return build_field(parsed(value, quantity), quantity, *after(days))


def read(value, quantity="sst_c", days=0, lat=5.0, lon=5.0):
    """At some times, from a field that was built for just those."""
    return field(value, quantity, (np.min(days), np.max(days))).at(after(days), np.array(lat), np.array(lon))
