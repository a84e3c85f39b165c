"""One quantity in a CF source: finding its variable, converting its units, checking and filling its maps."""

import re
from dataclasses import dataclass

import numpy as np

from farbeam.errors import warn
from farbeam.numerics.arrays import Array
from farbeam.numerics.gap_fill import fill_from_nearest
from farbeam.numerics.lat_lon_map import closes_the_circle
from farbeam.readers.grids.cf_grid import CfGrid, is_map
from farbeam.readers.grids.grid_source import GridSource, GridVariable
from farbeam.readers.grids.quantities import PERCENT, QUANTITIES

# TEOS-10: grams of salt in a kilogram of standard sea water, per unit of practical salinity.
_ABSOLUTE_PER_PRACTICAL = 35.16504 / 35
# A grid that stops short of this latitude leaves out open sea.
_GLOBAL_LAT_DEG = 78
# Values that are all below these are within the range, but in some larger unit: no sea is that fresh.
_LEAST_PEAKS = {"sss_psu": 0.1, "vtec_tecu": 1e-6}
_SUPERSCRIPTS = str.maketrans("⁻¹²³−", "-123-")


def candidates(source: GridSource, quantity: str) -> list[str]:
    """The maps whose standard name or name fits."""
    if source.only:
        return [source.only]
    kind, variables = QUANTITIES[quantity], source.variables
    maps = [key for key, each in variables.items() if len(each.shape) >= 2]
    standard = [
        key for key in maps if re.fullmatch(kind.standard_names or "-", variables[key].text("standard_name"))
    ]
    usual = [key for key in maps if re.fullmatch(kind.names, variables[key].name.lower())]
    # Products give a field's error or spread the standard name of the field itself.
    found = [key for key in standard if key in usual] or standard or usual
    if found or quantity != "sst_c":
        return found
    # Some products of the sea alone call it just that.
    alone = [key for key in maps if is_map(source, variables[key])]
    return alone if [variables[key].text("standard_name") for key in alone] == ["surface_temperature"] else []


def named(source: GridSource, name: str) -> list[str]:
    """The variable of that name, or else those that have it in another case or in a group."""
    if name in source.variables:
        return [name]
    return [key for key, each in source.variables.items() if name.lower() in (key.lower(), each.name.lower())]


def find_variable(source: GridSource, quantity: str, name: str | None) -> str:
    known = source.variables
    found = candidates(source, quantity) if name is None else named(source, name)
    if len(found) == 1:
        return found[0]
    sought = QUANTITIES[quantity].description if name is None else f"variable `{name}`"
    choices = (
        ", ".join((found or [key for key, each in known.items() if is_map(source, each)])[:20]) or "none"
    )
    advice = (
        "give one of its maps as a DataArray" if source.in_memory else "set `variable` to one of its maps"
    )
    raise source.error(f"has {'more than one' if found else 'no'} {sought}; {advice} ({choices})")


@dataclass(frozen=True)
class Layer:
    """A variable, by its key in the source, and the quantity that it holds. `units` replaces its own."""

    key: str
    quantity: str
    units: str | None = None

    def conversion(self, source: GridSource) -> tuple[float, float]:
        variable, kind = source.variables[self.key], QUANTITIES[self.quantity]
        units = self._units(variable)
        # An array with no units is in those of its key.
        if source.in_memory and not units:
            return 1, 0
        absolute = variable.text("standard_name") == "sea_water_absolute_salinity"
        for pattern, (scale, offset) in kind.conversions.items():
            if re.fullmatch(pattern, re.sub(r"[\s_^*{}]", "", units.translate(_SUPERSCRIPTS))):
                return scale / _ABSOLUTE_PER_PRACTICAL if absolute else scale, offset
        stated = f"units {units!r}" if units else "no units"
        raise source.error(f"`{variable.name}` has {stated}; a {kind.description} needs {kind.usual_units}")

    def read(
        self, grid: CfGrid, time_index: int | None, incidence_index: int | None = None
    ) -> tuple[Array, int]:
        """A map in the quantity's unit, with NaN for no data, and the count of its impossible values."""
        source, kind, name = grid.source, QUANTITIES[self.quantity], f"`{grid.variable.name}`"
        scale, offset = self.conversion(source)
        values, units = grid.read(time_index, incidence_index), self._units(grid.variable)
        if not (given := np.count_nonzero(~np.isnan(values))):
            raise source.error(f"{name} holds nothing but fill values")
        if re.fullmatch(PERCENT, units) and self.units is None and 0 < np.nanmax(values) <= 1.001:
            warn(f"{source.label}: {name} is labelled {units!r} but never passes 1; it is read as a fraction")
            scale = 1
        values *= scale
        values += offset
        low, high = kind.possible
        valid = (values >= low) & (values <= high)
        kept = np.count_nonzero(valid)
        too_small = 0 < values.max(where=valid, initial=0) < _LEAST_PEAKS.get(self.quantity, 0)
        # Per cent with no label: open water's noughts are in range, and nearly all the rest is not.
        in_percent = kind.allowed[1] <= 1 and np.unique(values[(values > high) & (values <= 100)]).size > 8
        if 2 * kept < given or too_small or in_percent:
            found = f"{np.nanmin(values):g} to {np.nanmax(values):g} {kind.unit}".rstrip()
            cause = f"with units {units!r}, {name} runs from {found}, which is no {kind.description}"
            advice = (
                "its `units` attribute"
                if source.in_memory
                else "its units and _FillValue, and the key `variable`"
            )
            raise source.error(f"{cause}. Check {advice}")
        values[~valid] = np.nan
        return np.clip(values, *kind.limits, out=values), int(given - kept)

    def _units(self, variable: GridVariable) -> str:
        return variable.text("units") if self.units is None else self.units.strip().lower()


class GapFiller:
    """Fills maps from the nearest valid node. Maps that lack the same cells share one search."""

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None

    def fill(self, values: Array, valid: Array, lat_deg: Array, lon_deg: Array) -> None:
        """`values` is on (layer, lat, lon)."""
        if self._last is None or not np.array_equal(self._last[0], valid):
            nodes = np.arange(valid.size, dtype=np.int32).reshape(valid.shape)
            fill_from_nearest(nodes, valid, lat_deg, lon_deg)
            self._last = valid, nodes[~valid]
        for layer in values:
            layer[~valid] = layer.take(self._last[1])


def describe_gaps(name: str, valid: Array, quantity: str, impossible: int) -> str:
    kind, gaps = QUANTITIES[quantity], valid.size - np.count_nonzero(valid)
    outside = f"{kind.possible[0]:g} to {kind.possible[1]:g} {kind.unit}".rstrip()
    outliers = f", {impossible:,} of them for lying outside {outside}" if impossible else ""
    return f"{gaps:,} cells of `{name}` ({gaps / valid.size:.1%}) have no data{outliers}"


def warn_if_regional(grid: CfGrid) -> None:
    lat_deg, lon_deg = grid.lat_deg, grid.lon_deg
    reach_deg = np.diff(lat_deg).max() / 2 + min(-lat_deg[0], lat_deg[-1])
    if not closes_the_circle(lon_deg) or reach_deg < _GLOBAL_LAT_DEG:
        warn(
            f"{grid.source.label}: `{grid.variable.name}` is regional, of latitudes {lat_deg[0]:g} to "
            f"{lat_deg[-1]:g} and longitudes {lon_deg[0]:g} to {lon_deg[-1]:g}. "
            "Places outside have no data and take the value at its edge"
        )
