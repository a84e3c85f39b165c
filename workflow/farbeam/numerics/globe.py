"""Bicubic splines of smooth fields over the whole globe, with no seam at the poles or the date line."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from farbeam.numerics.arrays import Array

_MARGIN = 3


@dataclass(frozen=True)
class GlobeGrid:
    """Cell-centred latitudes, and an even number of longitudes from −180°."""

    lat_step_deg: float
    lon_step_deg: float

    def points_deg(self) -> tuple[Array, Array]:
        lat = np.arange(-90 + self.lat_step_deg / 2, 90, self.lat_step_deg)
        lat_deg, lon_deg = np.meshgrid(lat, np.arange(-180, 180, self.lon_step_deg), indexing="ij")
        return lat_deg, lon_deg

    def fit(self, values: Array) -> Array:
        """Spline coefficients of maps on (..., lat, lon). They are linear in the values, so they blend."""
        rows, columns = values.shape[-2:]
        # Going on over the pole and down the far side makes latitude periodic too.
        torus = np.concatenate([values, np.roll(values[..., ::-1, :], columns // 2, axis=-1)], axis=-2)
        torus = ndimage.spline_filter1d(torus, axis=-2, mode="grid-wrap")
        band = torus.take(np.arange(-_MARGIN, rows + _MARGIN), axis=-2, mode="wrap")
        band = ndimage.spline_filter1d(band, axis=-1, mode="grid-wrap")
        return band.take(np.arange(-_MARGIN, columns + _MARGIN), axis=-1, mode="wrap")

    def at(self, coefficients: Array, lat_deg: Array, lon_deg: Array) -> Array:
        """Values of one map, or of maps on (time, lat, lon) at points on (time, point)."""
        row = (lat_deg + 90) / self.lat_step_deg + (_MARGIN - 0.5)
        column = (lon_deg + 180) / self.lon_step_deg + _MARGIN
        if coefficients.ndim == 2:
            return ndimage.map_coordinates(coefficients, [row, column], prefilter=False)
        values = np.empty(row.shape)
        for index, points in enumerate(np.stack([row, column], axis=1)):
            ndimage.map_coordinates(coefficients[index], points, output=values[index], prefilter=False)
        return values
