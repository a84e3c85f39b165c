"""The flight that a table of observations implies."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from farbeam.errors import FarbeamError, warn
from farbeam.geometry import earth
from farbeam.geometry.pointing import Mount
from farbeam.geometry.sighting import Sightings
from farbeam.geometry.track import Track
from farbeam.numerics.arrays import Array, cross, dot, unit
from farbeam.study.observations import Observations
from farbeam.study.orbits import SunSynchronous

if TYPE_CHECKING:
    from farbeam.study.platform import Flight

# Beams nearer to each other than this in look angle cannot be told apart by a row's incidence.
_DISTINCT_LOOKS_DEG = 2.0
_STRAY_LOOK_DEG = 2.0
_STRAY_FROM_PLANE_DEG = 10.0


@dataclass(frozen=True, eq=False)
class ObservedFlight:
    """Some rows of a table. The orbit gives only what the table lacks: the altitude and the heading."""

    flight: "Flight"
    observations: Observations
    indices: Array

    def column(self, name: str) -> Array:
        return self.observations.read().columns[name][self.indices]

    @cached_property
    def beam(self) -> Array:
        """Each row's place among the instrument's beams."""
        rows, names = self.observations.read(), list(self.flight.beams)
        if "beam" in rows.columns:
            return np.array([self._place(name, names) for name in rows.beams])[
                self.column("beam").astype(int)
            ]
        if len(names) == 1:
            return np.zeros(self.indices.size, int)
        looks_deg = self._looks_deg()
        if np.diff(np.sort(looks_deg)).min() < _DISTINCT_LOOKS_DEG:
            raise self._error(f"needs a `beam` column, to choose among {', '.join(names)}")
        return np.abs(self._sightings.look_deg(self._position_km) - looks_deg[:, None]).argmin(axis=0)

    def track(self) -> Track:
        looks_deg, azimuths_deg = np.array(
            [(each.look_deg, each.azimuth_deg) for each in self.flight.beams.values()]
        ).T
        mount = Mount(looks_deg[self.beam], azimuths_deg[self.beam])
        heading = cross(self._orbit_normal, self._position_km) if self.flight.spins else None
        return self._sightings.track(self._position_km, heading, mount, self.flight.attitude.angles_rad)

    def check(self) -> None:
        """Warn where the rows do not look like this instrument's."""
        path, columns = self.observations.path, self.observations.read(warns=True).columns
        stray_deg = np.median(
            np.abs(self._sightings.look_deg(self._position_km) - self._looks_deg()[self.beam])
        )
        if "beam" not in columns and len(self.flight.beams) > 1:
            warn(f"{path}: has no `beam`, so each row is given to the beam whose look angle is nearest.")
        if stray_deg > _STRAY_LOOK_DEG:
            warn(
                f"{path}: its incidences lie about {stray_deg:.0f}° in look angle from the instrument's. The "
                "antenna is tilted to meet them; check that this is the instrument that measured them."
            )
        if self.flight.spins and "scan_deg" not in columns:
            off_plane = np.median(np.abs(dot(self._orbit_normal, unit(self._position_km))))
            if (off_deg := np.degrees(np.arcsin(off_plane))) > _STRAY_FROM_PLANE_DEG:
                warn(
                    f"{path}: its rows put the spacecraft about {off_deg:.0f}° from the orbit's plane, "
                    "so their scan angles are in doubt, though not their temperatures. Give `scan_deg`, or "
                    "the orbit that was flown."
                )

    @cached_property
    def _sightings(self) -> Sightings:
        angles = (self.column(f"{name}_deg").astype(float) for name in ("lat", "lon", "incidence", "azimuth"))
        return Sightings(self.column("time"), *angles)

    @cached_property
    def _orbit_state(self) -> tuple[Array, Array]:
        time = self.observations.read().columns["time"]
        return self.flight.orbit.build(time[0], time[-1])(self._sightings.time)

    @cached_property
    def _orbit_normal(self) -> Array:
        return unit(cross(*self._orbit_state))

    @cached_property
    def _position_km(self) -> Array:
        sightings, orbit = self._sightings, self.flight.orbit
        if "sc_alt_km" in self.observations.read().columns:
            return sightings.spacecraft_km(self.column("sc_alt_km").astype(float))
        if not isinstance(orbit, SunSynchronous):
            return sightings.spacecraft_km(earth.height_km(self._orbit_state[0]))
        # A model orbit cannot tell where the spacecraft was, but its altitude follows the latitude.
        start = np.datetime64("2010-01-01", "us")
        northward = start + (np.linspace(-0.25, 0.25, 91) * orbit.period_s * 1e6).astype("timedelta64[us]")
        model_km, _ = orbit.build(start, start)(northward)
        rising = np.sort(unit(model_km)[2]), earth.height_km(model_km)[np.argsort(unit(model_km)[2])]
        roughly_km = sightings.spacecraft_km(np.array(orbit.altitude_km))
        return sightings.spacecraft_km(np.interp(unit(roughly_km)[2], *rising))

    def _looks_deg(self) -> Array:
        attitude_rad = np.zeros(3) if self.flight.spins else self.flight.attitude.angles_rad
        down = [
            each.mount().local_frame(np.zeros(1), attitude_rad)[2, 2, 0]
            for each in self.flight.beams.values()
        ]
        return np.degrees(np.arccos(down))

    def _place(self, given: str, names: list[str]) -> int:
        for spelt in (str, str.casefold, lambda name: name.removesuffix(".0").lstrip("0")):
            if (spellings := [spelt(name) for name in names]).count(spelt(given)) == 1:
                return spellings.index(spelt(given))
        raise self._error(f"the beam '{given}' is not one of the instrument's: {', '.join(names)}")

    def _error(self, cause: str) -> FarbeamError:
        return FarbeamError(f"{self.observations.path}: {cause}")
