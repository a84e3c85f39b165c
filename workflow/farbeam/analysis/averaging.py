"""Which retrievals are averaged together to lower the noise, and the means themselves."""

from dataclasses import dataclass

import numpy as np

from farbeam.analysis.moments import group_sums, ratio
from farbeam.geometry.earth import MEAN_RADIUS_KM, vertical
from farbeam.geometry.orbit import GM_KM3_S2
from farbeam.geometry.track import Track
from farbeam.numerics.arrays import Array, dot

_KM_PER_DEG = np.radians(MEAN_RADIUS_KM)
# Looks at one cell that lie further apart than this belong to two passes.
_PASS_GAP = np.timedelta64(20, "m")


@dataclass(frozen=True, eq=False)
class Averaging:
    """`group` numbers each sample's cell on (beam, time). With `whole`, a cell of fewer is not counted."""

    group: Array
    whole: int = 1

    @classmethod
    def along_track(cls, samples: int, count: int) -> "Averaging":
        """Runs of consecutive samples, which for a fixed beam are neighbours on the ground."""
        return cls(np.arange(count)[None] // samples, samples)

    @classmethod
    def in_cells(
        cls, cell_km: float, time: Array, lat_deg: Array, lon_deg: Array, look: Array
    ) -> "Averaging":
        """Squares on the ground, with each pass and each look apart. Places are on (beam, time)."""
        rows = max(round(180 * _KM_PER_DEG / cell_km), 1)
        row = np.minimum((lat_deg + 90) / 180 * rows, rows - 1).astype(np.int64)
        columns = np.maximum(np.round(2 * rows * np.sin((row + 0.5) * np.pi / rows)), 1)
        cell = (row * 2 * rows + (lon_deg % 360 / 360 * columns).astype(np.int64)) * 2 + look
        group = np.empty(cell.shape, np.intp)
        for own_group, own_cell in zip(group, cell, strict=True):
            order = np.lexsort((time, own_cell))
            begins = (np.diff(own_cell[order]) != 0) | (np.diff(time[order]) > _PASS_GAP)
            own_group[order] = np.concatenate([[0], begins.cumsum()])
        return cls(group)

    def mean(self, values: Array) -> Array:
        """Each sample's value replaced by the mean of its cell's, on (case, beam, time). NaN stays NaN."""
        count, total, _ = group_sums(values, self.group, int(self.group.max()) + 1)
        means = ratio(total, count * (count >= self.whole))
        spread = np.take_along_axis(means, np.broadcast_to(self.group, values.shape), axis=-1)
        return np.where(np.isnan(values), np.nan, spread)


def scanner_cell_km(samples: int, track: Track, lat_deg: Array, lon_deg: Array) -> float:
    """The square in which one look of a conical scan leaves so many samples, on average over the swath."""
    cosine = -dot(vertical(lat_deg, lon_deg), track.down[:, None])
    swath_km = 2 * MEAN_RADIUS_KM * np.median(np.arccos(cosine.clip(-1, 1)))
    step_s = np.median(np.diff(np.sort(track.time)) / np.timedelta64(1, "s")) if len(track) > 1 else 1.0
    radius_km = MEAN_RADIUS_KM + np.median(track.altitude_km)
    ground_km_s = MEAN_RADIUS_KM * np.sqrt(GM_KM3_S2 / radius_km**3)
    return max(float(np.sqrt(2 * samples * step_s * ground_km_s * swath_km)), 1.0)
