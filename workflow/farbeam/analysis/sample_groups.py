"""The groups of samples whose errors are kept apart."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from farbeam.analysis.averaging import Averaging
from farbeam.numerics.arrays import Array

SURFACES = ("sea", "land", "ice")
PASSES = ("ascending", "descending")
LOOKS = ("fore", "aft")
SCAN_BINS = 36
SCAN_AZIMUTHS_DEG = np.arange(SCAN_BINS) * 360 / SCAN_BINS


def scans(block: xr.Dataset) -> bool:
    """Whether the antenna turns during these antenna temperatures."""
    return bool(np.ptp(block["scan_angle"].values) > 0)


def look_of(azimuth_deg: Array) -> Array:
    """The index in LOOKS, for azimuths from the flight direction."""
    return (np.abs((azimuth_deg + 180) % 360 - 180) > 90).astype(np.intp)


def looks(block: xr.Dataset, scanning: bool) -> Array:
    """On (beam, time). A fixed beam has only the first look."""
    return look_of(block["beam_azimuth"].values) * scanning


def look_names(scanning: bool) -> list[str]:
    return list(LOOKS) if scanning else ["fixed"]


def scan_bin(azimuth_deg: Array) -> Array:
    return np.round(azimuth_deg * SCAN_BINS / 360).astype(np.intp) % SCAN_BINS


@dataclass(frozen=True, eq=False)
class SampleGroups:
    """Each array broadcasts with (case, beam, time), and is −1 for a sample in no group."""

    main: Array
    """Counts through (surface, pass, look)."""
    sea: Array
    scan: Array | None
    coast: Array | None
    averaging: Averaging | None

    @classmethod
    def of(
        cls,
        surfaces: dict[str, Array],
        ascending: Array,
        azimuth_deg: Array | None,
        coast: Array | None = None,
        averaging: Averaging | None = None,
    ) -> "SampleGroups":
        """`azimuth_deg` is a scanner's, from the flight direction. A fixed beam has only the first look."""
        surface = np.select([surfaces[name] for name in SURFACES], range(len(SURFACES)), -1)
        look = 0 if azimuth_deg is None else look_of(azimuth_deg)
        main = np.where(surface < 0, -1, (surface * len(PASSES) + ~ascending) * len(LOOKS) + look)
        scan = None if azimuth_deg is None else np.where(surfaces["sea"], scan_bin(azimuth_deg), -1)
        return cls(main, surfaces["sea"], scan, coast, averaging)
