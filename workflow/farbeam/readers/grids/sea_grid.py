"""Sea-surface temperature in °C or salinity in psu, from a user's CF NetCDF file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from farbeam.errors import warn
from farbeam.numerics.gap_fill import fill_from_nearest
from farbeam.numerics.lat_lon_map import LatLonMap
from farbeam.readers.grids.cf_grid import read_map
from farbeam.readers.netcdf_file import open_netcdf, text_attribute
from farbeam.readers.text import file_error

# TEOS-10: grams of salt in a kilogram of standard sea water, per unit of practical salinity.
_ABSOLUTE_PER_PRACTICAL = 35.16504 / 35
# A grid that stops short of this latitude leaves out open sea.
_GLOBAL_LAT_DEG = 78


@dataclass(frozen=True)
class _Quantity:
    description: str
    unit: str
    standard_names: str
    names: str
    # A pattern of units, in lower case with no blanks or underscores, and its (scale, offset).
    conversions: dict[str, tuple[float, float]]
    usual_units: str
    possible: tuple[float, float]


_QUANTITIES = {
    "sst": _Quantity(
        "sea-surface temperature",
        "°C",
        r"sea_surface_(\w+_)?temperature|sea_water_(potential_|conservative_)?temperature",
        "sst|analysed_sst|sea_surface_temperature|tos|thetao|temp|temperature|water_temp|t_an",
        {"(°|deg|degrees?)?(k|kelvins?)": (1, -273.15), "(°|º|deg|degrees?)?(c|celsius|centigrade)": (1, 0)},
        "K or degree_Celsius",
        (-5, 45),
    ),
    "sss": _Quantity(
        "sea-surface salinity",
        "psu",
        "sea_surface_salinity|sea_water_(practical_|absolute_)?salinity",
        "sss|sss_smap|smap_sss|sea_surface_salinity|sos|so|salt|sal|psal|salinity|s_an",
        {
            # Practical salinity is a pure number, for which CF lets the units be left out.
            r"|1|1(\.0*)?e-0*3|0?\.001|10\^?-3|psu|pss(-?78)?|ppt|‰|practicalsalinity(units?|scale)?": (1, 0),
            r"g/kg|g\.?kg(\^|\*\*)?-1": (1, 0),
            r"kg/kg|kg\.?kg(\^|\*\*)?-1": (1000, 0),
        },
        "1e-3, psu or g/kg",
        (0, 50),
    ),
}


def read_sea_field(
    path: Path, quantity: Literal["sst", "sss"], variable: str | None = None, time_index: int | None = None
) -> LatLonMap:
    """Where the file has no data, the map takes the nearest value and `has_data` is false."""
    kind = _QUANTITIES[quantity]
    with open_netcdf(path) as dataset:
        field = _find(path, dataset, kind, variable)
        name, units = f"`{field.name}`", text_attribute(field, "units")
        scale, offset = _conversion(path, field, kind)
        lat_deg, lon_deg, values = read_map(path, field, time_index)
    values *= scale
    values += offset
    low, high = kind.possible
    valid = (values >= low) & (values <= high)
    given, kept = np.count_nonzero(~np.isnan(values)), np.count_nonzero(valid)
    if not given:
        raise file_error(path, f"{name} holds nothing but fill values")
    # A mass fraction labelled "1" is within the range, but no sea is that fresh throughout.
    if 2 * kept < given or (quantity == "sss" and values.max(where=valid, initial=0) < 0.1):
        found = f"{np.nanmin(values):g} to {np.nanmax(values):g} {kind.unit}"
        cause = f"with units {units!r}, {name} runs from {found}, which is no {kind.description}"
        raise file_error(path, f"{cause}. Check its units and _FillValue, and the key `variable`")
    if kept < values.size:
        fill_from_nearest(values, valid, lat_deg, lon_deg)
        outliers = f", {given - kept:,} of them for lying outside {low} to {high} {kind.unit}"
        warn(
            f"{path}: {values.size - kept:,} cells of {name} ({1 - kept / values.size:.1%}) have no data"
            f"{outliers if kept < given else ''}. They take the nearest valid value"
        )
    surface = LatLonMap(lat_deg, lon_deg, values, valid)
    reach_deg = np.diff(lat_deg).max() / 2 + min(-lat_deg[0], lat_deg[-1])
    if not surface.periodic or reach_deg < _GLOBAL_LAT_DEG:
        warn(
            f"{path}: {name} is regional, of latitudes {lat_deg[0]:g} to {lat_deg[-1]:g} and longitudes "
            f"{lon_deg[0]:g} to {lon_deg[-1]:g}. Places outside have no data and take the value at its edge"
        )
    return surface


def _find(path: Path, dataset: Any, kind: _Quantity, name: str | None) -> Any:
    fields = dict(dataset.variables)
    for group in dataset.groups.values():
        fields |= {f"{group.name}/{key}": field for key, field in group.variables.items()}
    maps = [key for key, field in fields.items() if field.ndim >= 2]
    if name is not None:
        found = [name] if name in fields else [key for key in fields if key.lower() == name.lower()]
    else:
        standard = [
            k for k in maps if re.fullmatch(kind.standard_names, text_attribute(fields[k], "standard_name"))
        ]
        usual = [key for key in maps if re.fullmatch(kind.names, fields[key].name.lower())]
        # Products give a field's error or spread the standard name of the field itself.
        found = [key for key in standard if key in usual] or standard or usual
    if len(found) == 1:
        return fields[found[0]]
    sought = kind.description if name is None else f"variable `{name}`"
    choices = ", ".join((found or maps)[:20]) or "none"
    cause = (
        f"has {'more than one' if found else 'no'} {sought}; set `variable` to one of its maps ({choices})"
    )
    raise file_error(path, cause)


def _conversion(path: Path, field: Any, kind: _Quantity) -> tuple[float, float]:
    units = text_attribute(field, "units")
    absolute = text_attribute(field, "standard_name") == "sea_water_absolute_salinity"
    for pattern, (scale, offset) in kind.conversions.items():
        if re.fullmatch(pattern, re.sub(r"[\s_]", "", units)):
            return scale / _ABSOLUTE_PER_PRACTICAL if absolute else scale, offset
    stated = f"units {units!r}" if units else "no units"
    raise file_error(path, f"`{field.name}` has {stated}; a {kind.description} needs {kind.usual_units}")
