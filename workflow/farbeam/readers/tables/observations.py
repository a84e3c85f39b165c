"""A table of measured footprints: where each looked, what it saw, and what is known of its scene."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from farbeam.errors import warn
from farbeam.numerics.arrays import Array
from farbeam.readers.grids.quantities import QUANTITIES
from farbeam.readers.tables.columns import TEXT, TIME, Column
from farbeam.readers.tables.table import Table
from farbeam.readers.text import file_error

MAX_ROWS = 20_000_000
MAX_USABLE_ROWS = 3_000_000
MAX_BEAM_NAMES = 100

MEASURED = ("ta_v", "ta_h", "ta_3", "ta_4")
FIELD_UNITS = {
    "sst_c": "degc",
    "sss_psu": "psu",
    "wind_m_s": "m/s",
    "wind_from_deg": "deg",
    "ice_fraction": "fraction",
    "ice_temperature_c": "degc",
    "soil_temperature_c": "degc",
    "soil_moisture": "fraction",
    "clay_fraction": "fraction",
    "glacier_fraction": "fraction",
    "vegetation_depth": "fraction",
    "pressure_hpa": "hpa",
    "air_temperature_c": "degc",
    "vapour_kg_m2": "kg/m2",
    "cloud_kg_m2": "kg/m2",
    "vtec_tecu": "tecu",
}
_FIELD_ALIASES = {
    "sst_c": ("sst",),
    "wind_m_s": ("wind_speed",),
    "ice_temperature_c": ("ice_temperature",),
    "soil_temperature_c": ("soil_temperature",),
    "air_temperature_c": ("air_temperature",),
}
_OF_THE_FOOTPRINT = (
    Column("time", TIME, aliases=("utc", "datetime", "date_time", "timestamp")),
    Column("lat_deg", "deg", (-90, 90), aliases=("latitude",)),
    Column("lon_deg", "deg", (-180, 360), aliases=("longitude",)),
    Column("incidence_deg", "deg", (2, 80), aliases=("incidence_angle",)),
    Column("azimuth_deg", "deg", (-360, 360), aliases=("look_azimuth",)),
    # Interference can be hot, and the measurement is for the user to judge.
    *(Column(name, "K", (1, 998)) for name in MEASURED[:2]),
    *(Column(name, "K", (-98, 98), required=False) for name in MEASURED[2:]),
    Column("beam", TEXT, required=False),
    Column("sc_alt_km", "km", (250, 2000), required=False),
    Column("scan_deg", "deg", (-360, 360), required=False, aliases=("scan_angle",)),
)
COLUMNS = (
    *_OF_THE_FOOTPRINT,
    *(
        Column(name, unit, QUANTITIES[name].allowed, required=False, aliases=_FIELD_ALIASES.get(name, ()))
        for name, unit in FIELD_UNITS.items()
    ),
)
# Names that seem to be a field's, but whose meaning differs between products.
_LOOKALIKES = {
    "sst_c": "sst|sea_surface_temp",
    "sss_psu": "sss|salinity",
    "wind_m_s": "wspd|wind_?speed",
    "wind_from_deg": "wind_?dir|wdir",
    "vtec_tecu": "v?tec(_|$)",
}
_IN_DOUBLE_PRECISION = ("time", "row", "lat_deg", "lon_deg")


@dataclass(frozen=True, eq=False)
class ObservedRows:
    """The usable rows, in order of time. `row` is each one's place in the file, and `beam` counts in `beams`.

    Rows that share a time are set a microsecond apart, so that a `time` names one row. `stated_time` is
    the file's.
    """

    columns: dict[str, Array]
    beams: tuple[str, ...]
    skipped: int

    def __len__(self) -> int:
        return self.columns["time"].size


def read_observations(
    path: Path,
    variables: Mapping[str, str],
    ignore: Sequence[str],
    may_lack: Sequence[str],
    azimuth_turn_deg: float,
    **options: Any,
) -> ObservedRows:
    """A row is skipped if it lacks a value in any column but those of `may_lack`. `options` are Table's."""
    ignored = [each for each in COLUMNS if each.name in ignore]
    variables, options["units"] = (
        {key: value for key, value in given.items() if all(each.unit_in(key) is None for each in ignored)}
        for given in (variables, options["units"])
    )
    table = Table(
        path, [each for each in COLUMNS if each.name not in ignore], variables, max_rows=MAX_ROWS, **options
    )
    for name, pattern in _LOOKALIKES.items():
        if name not in (*table.columns, *ignore) and (unread := table.unread(pattern)):
            warn(
                f"{path}: `{unread[0]}` is not read. If it is {name}, map it in `variables`, or `ignore` it."
            )
    beams: dict[str, int] = {}
    parts, count, lacking, usable = [], 0, Counter[str](), 0
    for block in table.blocks():
        block["azimuth_deg"] = (block["azimuth_deg"] + azimuth_turn_deg) % 360
        if "beam" in block:
            block["beam"] = _numbered(path, block["beam"], beams)
        gaps = {name: np.isnan(values) for name, values in block.items() if name not in may_lack}
        lacking.update({name: int(each.sum()) for name, each in gaps.items()})
        whole = ~np.any(list(gaps.values()), axis=0)
        count, usable = count + whole.size, usable + int(whole.sum())
        if usable > MAX_USABLE_ROWS:
            raise file_error(path, f"has more than the limit of {MAX_USABLE_ROWS:,} usable rows; split it")
        parts.append(
            {
                name: values[whole] if name in _IN_DOUBLE_PRECISION else values[whole].astype(np.float32)
                for name, values in block.items()
            }
        )
    if empty := [each.name for each in COLUMNS if not each.required and lacking[each.name] == count]:
        warn(f"{path}: has no value of {', '.join(empty)} in any row, so that is left out.")
        return read_observations(path, variables, [*ignore, *empty], may_lack, azimuth_turn_deg, **options)
    causes = ", ".join(f"{name} in {number:,}" for name, number in (+lacking).most_common(6))
    if not usable:
        raise file_error(
            path,
            f"each of its {count:,} rows lacks a value: {causes}. `ignore` can leave an optional column out",
        )
    if usable < count:
        warn(f"{path}: {count - usable:,} of {count:,} rows hold a fill value and are skipped: {causes}.")
    return ObservedRows(_in_order_of_time(parts), tuple(beams), count - usable)


def _numbered(path: Path, names: Array, numbers: dict[str, int]) -> Array:
    """Each name's number, to which `numbers` grows, or NaN for no name."""
    distinct, places = np.unique(names, return_inverse=True)
    own = [
        numbers.setdefault(unicodedata.normalize("NFKC", name), len(numbers)) if name else np.nan
        for name in distinct
    ]
    if len(numbers) > MAX_BEAM_NAMES:
        raise file_error(path, f"`beam` holds more than {MAX_BEAM_NAMES} different names")
    return np.array(own, float)[places]


def _in_order_of_time(parts: list[dict[str, Array]]) -> dict[str, Array]:
    order = np.argsort(np.concatenate([part["time"] for part in parts]), kind="stable")
    columns = {name: np.concatenate([part.pop(name) for part in parts])[order] for name in list(parts[0])}
    ticks = np.arange(order.size).astype("timedelta64[us]")
    columns["stated_time"] = columns["time"]
    columns["time"] = np.maximum.accumulate(columns["time"] - ticks) + ticks
    return columns
