"""The spacecraft's track as a dataset."""

from pathlib import Path

import numpy as np
import xarray as xr

from farbeam.geometry.earth import lat_lon_deg
from farbeam.geometry.pointing import Rays, Track
from farbeam.storage import netcdf


def track_dataset(track: Track) -> xr.Dataset:
    lat_deg, lon_deg = lat_lon_deg(-track.down)
    return xr.Dataset(
        {
            "sc_lat": ("time", lat_deg),
            "sc_lon": ("time", lon_deg),
            "sc_alt": ("time", track.altitude_km),
            "scan_angle": ("time", np.degrees(track.scan_rad)),
            "ascending": ("time", track.forward[2] > 0),
            "position": (("xyz", "time"), track.position_km),
            "forward": (("xyz", "time"), track.forward),
            "down": (("xyz", "time"), track.down),
        },
        coords={"time": track.time, "xyz": list("xyz")},
    )


def read_track(path: Path) -> tuple[Track, xr.Dataset]:
    """The track, and the whole file that holds it."""
    orbit = netcdf.read(path)
    vectors = (orbit[name].values for name in ("position", "sc_alt", "forward", "down"))
    position_km, altitude_km, forward, down = vectors
    time = orbit["time"].values.astype("datetime64[us]")
    return Track(time, position_km, altitude_km, forward, down, np.radians(orbit["scan_angle"].values)), orbit


def stored_boresights(track: Track, orbit: xr.Dataset, samples: slice = slice(None)) -> Rays:
    """One ray for each beam, from what `read_track` returns."""
    along_z = orbit["beam_frame"].sel(axis="z").transpose("xyz", "time", "beam")
    return track[samples].rays(along_z.values[:, samples])
