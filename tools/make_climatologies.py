"""Make the monthly maps that ship, from the extracts that NOTICE describes.

    python tools/make_climatologies.py FOLDER

Each variable takes the name and unit of its key, and its gaps take the nearest value, so that jobs need not.
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

from farbeam.numerics.gap_fill import fill_from_nearest
from farbeam.readers.grids.climatology import CLIMATOLOGIES, FOLDER
from farbeam.readers.grids.quantities import COVER_CLASSES

FREEZING_C = -1.9
# In four months the source has 0.002 of ice over every open sea, which would add 0.3 K.
LEAST_ICE = 0.003
SOURCE_NAMES = {
    "sst_c": "sst",
    "sss_psu": "sss",
    "wind_m_s": "wind_speed",
    "wind_u_m_s": "eastward_wind",
    "wind_v_m_s": "northward_wind",
    "pressure_hpa": "air_pressure_at_mean_sea_level",
    "soil_temperature_c": "surface_temperature",
}


def prepared(source: xr.Dataset, key: str) -> xr.Variable:
    original = source[SOURCE_NAMES.get(key, key)]
    values, attributes = original.values.copy(), dict(original.attrs)
    packing = {name: original.encoding[name] for name in ("scale_factor", "add_offset")}
    if key == "sst_c":
        values = np.maximum(values, FREEZING_C)
    if key == "ice_fraction":
        values[values < LEAST_ICE] = 0
    if key == "soil_temperature_c":
        values, attributes["units"] = values - 273.15, "degC"
        packing["add_offset"] -= 273.15
    if key in COVER_CLASSES:
        land = sum(source[name].values for name in COVER_CLASSES)
        values = values / np.where(land > 0, land, np.nan)
    for each in values.reshape(-1, *values.shape[-2:]):
        fill_from_nearest(each, ~np.isnan(each), source.lat.values, source.lon.values)
    storage = {"dtype": "i2", "_FillValue": -32768, "zlib": True, "complevel": 9, "shuffle": True}
    return xr.Variable(original.dims, values, attributes, packing | storage)


def main(folder: Path) -> None:
    for name in sorted(set(CLIMATOLOGIES.values())):
        source = xr.load_dataset(folder / name)
        keys = [key for key, file in CLIMATOLOGIES.items() if file == name and key != "wind_from_deg"]
        variables = {
            key: prepared(source, key) for key in (COVER_CLASSES if keys == ["land_cover"] else keys)
        }
        changes = "Changed for farbeam: variables renamed and gaps filled from the nearest value; see NOTICE."
        history = f"{source.attrs.get('history', '')} {changes}".strip()
        xr.Dataset(variables, source.coords, source.attrs | {"history": history}).to_netcdf(FOLDER / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
