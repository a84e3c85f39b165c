"""The monthly maps that ship with farbeam. tools/make_climatologies.py has filled their gaps."""

from functools import cache
from pathlib import Path

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.map_clocks import MidMonths, Steady
from farbeam.numerics.map_series import MapSeries
from farbeam.numerics.map_stack import KM_PER_DEGREE, MapStack
from farbeam.readers.grids.quantities import COVER_CLASSES, QUANTITIES

FOLDER = Path(__file__).resolve().parents[2] / "data" / "climatology"

_WIND = "wind_pressure_coads.nc"
_COLD = "ice_land_temperature.nc"
# Each file's variables are named after their quantities, and are in those units.
CLIMATOLOGIES = {
    "sst_c": "sst_woa.nc",
    "sss_psu": "sss_woa18.nc",
    "wind_m_s": _WIND,
    "wind_from_deg": _WIND,
    "wind_u_m_s": _WIND,
    "wind_v_m_s": _WIND,
    "pressure_hpa": _WIND,
    "ice_fraction": _COLD,
    "soil_temperature_c": _COLD,
    "glacier_fraction": _COLD,
    "soil_moisture": "soil_moisture.nc",
    "land_cover": "land_cover.nc",
}


@cache
def read_climatology(quantity: str) -> MapSeries:
    import netCDF4

    names = {"land_cover": COVER_CLASSES, "wind_from_deg": ("wind_u_m_s", "wind_v_m_s")}.get(
        quantity, (quantity,)
    )
    with netCDF4.Dataset(FOLDER / CLIMATOLOGIES[quantity]) as dataset:
        dataset.set_auto_maskandscale(False)
        lat_deg, lon_deg = dataset["lat"][:], dataset["lon"][:]
        layers = [(dataset[name][:], dataset[name].scale_factor, dataset[name].add_offset) for name in names]
    monthly = layers[0][0].ndim == 3

    def load(month: int) -> MapStack:
        values: Array = np.stack(
            [(each[month] if monthly else each) * scale + offset for each, scale, offset in layers]
        )
        if quantity == "land_cover":
            values /= values.sum(axis=0)
        return MapStack(lat_deg, lon_deg, -values if quantity == "wind_from_deg" else values)

    return MapSeries(
        load,
        MidMonths() if monthly else Steady(),
        KM_PER_DEGREE * float(min(np.diff(lat_deg).min(), np.diff(lon_deg).min())),
        shape=(len(names),) if len(names) > 1 else (),
        limits=QUANTITIES[quantity].blur_limits if len(names) == 1 else None,
        samples=tuple(range(12 if monthly else 1)),
    )
