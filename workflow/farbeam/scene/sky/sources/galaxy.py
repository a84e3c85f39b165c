"""NASA's Aquarius map of the continuum and the hydrogen line, and the three bright sources that it lacks."""

from functools import cache
from pathlib import Path

import numpy as np

from farbeam.numerics.arrays import Array, direction
from farbeam.scene.sky.sources.base import REFERENCE_GHZ, Observer, PointSource, Source

_MAP = Path(__file__).parents[3] / "data" / "sky_1413mhz.nc"
_SPECTRAL_INDEX = 2.6
# Right ascension and declination; what the map lacks at 1.413 GHz, in K sr; and log10 of the flux in Jy as a
# polynomial in log10 of the frequency in GHz, from Perley and Butler (2017).
BRIGHT_SOURCES = {
    "Cas A": (350.866, 58.812, 0.0296, (3.3584, -0.7518, -0.0347, -0.0705)),
    "Cyg A": (299.868, 40.734, 0.0218, (3.3498, -1.0022, -0.225, 0.023, 0.043)),
    "Tau A": (83.633, 22.015, 0.0091, (2.9516, -0.217, -0.047, -0.067)),
}


class Galaxy(Source):
    name = "galaxy"

    def map_k(self, frequency_ghz: float) -> Array:
        return _shipped_map_k() * (REFERENCE_GHZ / frequency_ghz) ** _SPECTRAL_INDEX

    def points(self, observer: Observer, frequency_ghz: float) -> list[PointSource]:
        found = []
        for ra_deg, dec_deg, strength_k_sr, spectrum in BRIGHT_SOURCES.values():
            j2000 = direction(np.radians(90 - dec_deg), np.radians(ra_deg))
            change = flux_jy(spectrum, frequency_ghz) / flux_jy(spectrum, REFERENCE_GHZ)
            strength_k_sr *= change * (REFERENCE_GHZ / frequency_ghz) ** 2
            found.append(
                PointSource(
                    self.name,
                    np.einsum("tij,i->jt", observer.to_j2000, j2000),
                    np.full(observer.time.size, strength_k_sr),
                    np.zeros(observer.time.size),
                )
            )
        return found


def flux_jy(spectrum: tuple[float, ...], frequency_ghz: float) -> float:
    return float(10 ** np.polynomial.polynomial.polyval(np.log10(frequency_ghz), spectrum))


@cache
def _shipped_map_k() -> Array:
    import netCDF4

    # From memory, since HDF5 would otherwise want to lock a file that may be read-only.
    with netCDF4.Dataset(_MAP.name, memory=_MAP.read_bytes()) as dataset:
        return np.asarray(dataset["tb_sky"][:], float)


SOURCE = Galaxy
