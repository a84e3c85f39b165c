"""The spacecraft in flight: its orbit, attitude and spin, and where each beam is mounted."""

from datetime import datetime

import numpy as np
from pydantic import Field

from farbeam.errors import FarbeamError
from farbeam.geometry.pointing import Mount
from farbeam.geometry.track import Track
from farbeam.numerics.arrays import Array
from farbeam.study.base import Settings
from farbeam.study.orbits import ALTITUDE_LIMITS_KM, OrbitModel, SunSynchronous
from farbeam.study.sampling import Timeline

_SURVEY_ORBIT_S = 7800
_MARGIN_KM = 3


class Attitude(Settings):
    """Fixed offsets of the spacecraft from level flight, applied as yaw, then pitch, then roll."""

    roll_deg: float = Field(0.0, ge=-10, le=10)
    """Positive lowers the right side, so a beam that looks right comes nearer to nadir."""
    pitch_deg: float = Field(0.0, ge=-10, le=10)
    """Positive raises the nose, so a beam at nadir moves forward."""
    yaw_deg: float = Field(0.0, ge=-180, le=180)
    """Positive turns the nose to the right."""

    @property
    def angles_deg(self) -> tuple[float, float, float]:
        return self.roll_deg, self.pitch_deg, self.yaw_deg


class Pointing(Settings):
    look_deg: float = Field(ge=1, lt=90)
    """Angle of the boresight from geodetic nadir."""
    azimuth_deg: float = Field(90.0, ge=-360, le=360)
    """Clockwise from the flight direction, seen from above. For a spinning beam, at the start."""

    def mount(self) -> Mount:
        return Mount(self.look_deg, self.azimuth_deg)


class Flight(Settings):
    orbit: OrbitModel
    spin_rpm: float
    attitude: Attitude = Attitude()

    def track(self, timeline: Timeline, indices: Array) -> Track:
        time = timeline.times(indices)
        turns = (self.spin_rpm / 60 * timeline.step_s * indices) % 1
        state = self.orbit.build(*timeline.span)(time)
        return Track.from_state(time, *state, 2 * np.pi * turns, np.radians(self.attitude.angles_deg))


class OrbitEnvelope(Settings):
    """A sparse look at every altitude and latitude that the orbit reaches in a study."""

    orbit: OrbitModel
    timelines: list[Timeline]

    @classmethod
    def of(cls, orbit: OrbitModel, timelines: list[Timeline]) -> "OrbitEnvelope":
        """A sun-synchronous orbit is the same on every date, so its survey owes nothing to the scenarios."""
        any_day = Timeline(start=datetime(2010, 1, 1), step_s=1, count=1)
        return cls(orbit=orbit, timelines=[any_day] if isinstance(orbit, SunSynchronous) else timelines)

    def track(self) -> Track:
        times, states = [], []
        for timeline in self.timelines:
            first, last = timeline.span
            dates = first + (last - first) * np.linspace(0, 1, 1 + min(int(np.ceil(timeline.days)), 400))
            time = (
                np.unique(dates)[:, None] + np.arange(0, _SURVEY_ORBIT_S, 30).astype("timedelta64[s]")
            ).ravel()
            if isinstance(self.orbit, SunSynchronous):
                # Exactly one revolution, so that no latitude counts twice.
                time = time[(time - first) / np.timedelta64(1, "s") < self.orbit.period_s]
            times.append(time)
            states.append(self.orbit.build(first, last)(time))
        position_km, velocity = np.concatenate(states, axis=-1)
        return Track.from_state(np.concatenate(times), position_km, velocity, np.zeros(position_km.shape[1]))

    def altitude_span_km(self) -> tuple[float, float]:
        altitude_km = self.track().altitude_km
        lowest_km, highest_km = altitude_km.min(), altitude_km.max()
        if lowest_km < ALTITUDE_LIMITS_KM[0] or highest_km > ALTITUDE_LIMITS_KM[1]:
            raise FarbeamError(
                f"the orbit reaches {lowest_km:.0f} to {highest_km:.0f} km; farbeam takes "
                f"{ALTITUDE_LIMITS_KM[0]} to {ALTITUDE_LIMITS_KM[1]} km"
            )
        return float(np.floor(lowest_km) - _MARGIN_KM), float(np.ceil(highest_km) + _MARGIN_KM)
