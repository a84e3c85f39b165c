"""A map of the sky at many resolutions, so that a sum with any spacing can read it without aliasing."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from farbeam.numerics.arrays import Array

LEVELS_PER_OCTAVE = 4
# Level 0 is the map itself, whose samples are one degree apart. The last serves spacings of 22°.
_LEVELS = 19
_ROWS, _COLUMNS = 181, 360
_DEGREES = 180


@dataclass(frozen=True, eq=False)
class Pyramid:
    """`map_k` is on whole degrees of declination and right ascension, and is read bilinearly."""

    map_k: Array

    @cached_property
    def levels_k(self) -> Array:
        """On (level, declination, right ascension), with both ends of each axis."""
        spacings_deg = 2 ** (np.arange(1, _LEVELS) / LEVELS_PER_OCTAVE)
        return _closed(np.concatenate([self.map_k[None], self._low_passed_k(spacings_deg)]))

    def for_spacing_k(self, spacing_deg: float) -> Array:
        """One map, for any spacing."""
        return _closed(self.map_k if spacing_deg <= 1 else self._low_passed_k(np.array([spacing_deg]))[0])

    def blurred_k(self, sigmas_deg: Array) -> Array:
        """The map under round Gaussians, laid out as `levels_k`. A sigma of 0 gives the map itself."""
        degree = np.arange(_DEGREES)[:, None]
        maps_k = self._filtered_k(
            np.exp(-np.minimum(degree * (degree + 1) * np.radians(sigmas_deg) ** 2 / 2, 30))
        )
        return _closed(np.where(sigmas_deg[:, None, None] == 0, self.map_k, maps_k))

    def _low_passed_k(self, spacings_deg: Array) -> Array:
        # Unlike a Gaussian, this leaves alone the detail that the samples do resolve.
        return self._filtered_k(0.5 ** ((np.arange(_DEGREES)[:, None] * spacings_deg / 180) ** 8))

    def _filtered_k(self, kept: Array) -> Array:
        filtered = (self._harmonics[:, :, None] * kept).astype(np.complex64)
        by_order = (_legendre().swapaxes(1, 2) @ filtered.view(np.float32)).view(np.complex64)
        return np.fft.irfft(by_order.T, _COLUMNS)

    @cached_property
    def _harmonics(self) -> Array:
        """On (order, degree), by Clenshaw and Curtis's quadrature."""
        colatitude, even = np.linspace(0, np.pi, _ROWS), np.arange(0, _ROWS, 2)
        moments = 2 / (1 - even**2) * np.where(even % (_ROWS - 1), 2, 1)
        weights = np.cos(colatitude[:, None] * even) @ moments / (_ROWS - 1)
        weights[[0, -1]] /= 2
        by_order = (np.fft.rfft(self.map_k)[:, :_DEGREES].T * weights).astype(np.complex64, order="C")
        return (_legendre() @ by_order[..., None].view(np.float32)).view(np.complex64)[..., 0]


def level_for(spacing_deg: Array) -> Array:
    return np.fmin(np.rint(LEVELS_PER_OCTAVE * np.log2(np.fmax(spacing_deg, 1))), _LEVELS - 1).astype(
        np.int32
    )


def _closed(maps_k: Array) -> Array:
    return np.concatenate([maps_k, maps_k[..., :1]], axis=-1).astype(np.float32, order="C")


@cache
def _legendre() -> Array:
    """The orthonormal associated Legendre functions, on (order, degree, declination)."""
    colatitude = np.linspace(0, np.pi, _ROWS)
    cosine, sine = np.cos(colatitude), np.sin(colatitude)
    table = np.zeros((_DEGREES, _DEGREES, _ROWS), np.float32)
    last, before = np.zeros((2, _DEGREES, _ROWS))
    last[0] = table[0, 0] = np.sqrt(0.5)
    for degree in range(1, _DEGREES):
        orders_squared = np.arange(degree)[:, None] ** 2
        up = np.sqrt((4 * degree**2 - 1) / (degree**2 - orders_squared))
        back = np.sqrt(((degree - 1) ** 2 - orders_squared) / abs(4 * (degree - 1) ** 2 - 1))
        before[:degree] = up * (cosine * last[:degree] - back * before[:degree])
        before[degree] = np.sqrt(1 + 0.5 / degree) * sine * last[degree - 1]
        last, before = before, last
        # Subnormal numbers would slow every product with the table.
        table[: degree + 1, degree] = last[: degree + 1] * (np.abs(last[: degree + 1]) > 1e-15)
    return table
