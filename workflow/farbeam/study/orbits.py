"""Orbit models."""

import re
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator

from farbeam.errors import FarbeamError, warn
from farbeam.geometry import orbit
from farbeam.numerics.arrays import Array
from farbeam.study.base import InputFile, Settings
from farbeam.study.ephemeris import EphemerisOrbit

ALTITUDE_LIMITS_KM = (250, 2000)
STALE_AFTER_DAYS = 14

State = Callable[[Array], tuple[Array, Array]]


class Repeat(Settings):
    """A ground track that repeats exactly."""

    orbits: int = Field(gt=0)
    """Orbits in one cycle."""
    days: int = Field(gt=0)
    """Days in one cycle."""

    @property
    def period_s(self) -> float:
        return self.days * 86400 / self.orbits


class SunSynchronous(Settings):
    """A frozen sun-synchronous orbit that is over the equator at each scenario's start."""

    model: Literal["sun_synchronous"]
    altitude_km: float = Field(ge=300, le=1900)
    """Altitude at the equator."""
    inclination_deg: float | None = Field(None, gt=0, lt=180)
    """By default, the one that makes the orbit sun-synchronous."""
    ascending_node_local_time: str = "18:00"
    """Mean solar time of the northward crossing, as hh:mm."""
    start_heading: Literal["north", "south"] = "north"
    """Which way it crosses the equator at that start."""
    repeat: Repeat | None = None
    """Trims the period that follows from the altitude, by up to 0.1 %, so that the track repeats."""

    @field_validator("ascending_node_local_time", mode="before")
    @classmethod
    def _clock_time(cls, value: Any) -> str:
        if not re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}|24:00", str(value)):
            raise ValueError(f"'{value}' is not a time of day such as 18:00")
        return str(value)

    @property
    def period_s(self) -> float:
        natural_s = orbit.nodal_period_s(self.altitude_km, self._inclination_deg)
        return (
            self.repeat.period_s
            if self.repeat and abs(self.repeat.period_s / natural_s - 1) < 0.001
            else natural_s
        )

    @property
    def _inclination_deg(self) -> float:
        return self.inclination_deg or orbit.sun_synchronous_inclination_deg(self.altitude_km)

    def build(self, start: np.datetime64, end: np.datetime64) -> State:
        needed_deg = orbit.sun_synchronous_inclination_deg(self.altitude_km)
        if abs(self._inclination_deg - needed_deg) > 0.5:
            warn(
                f"An orbit at {self.altitude_km:g} km is sun-synchronous at {needed_deg:.1f}°, not at "
                f"inclination_deg = {self._inclination_deg:g}; its local time is held fixed all the same."
            )
        if self.repeat and self.repeat.period_s != self.period_s:
            warn(
                f"At {self.altitude_km:g} km the period is {self.period_s:.0f} s, not the "
                f"{self.repeat.period_s:.0f} s that `repeat` asks for, so the ground track does not repeat."
            )
        clock = [int(part) for part in self.ascending_node_local_time.split(":")]
        flown = orbit.northern_half_share(self.altitude_km, self._inclination_deg)
        since_node_s = flown * self.period_s if self.start_heading == "south" else 0.0
        return partial(
            orbit.sun_synchronous_state,
            node_time=start - np.timedelta64(round(since_node_s * 1e6), "us"),
            altitude_km=self.altitude_km,
            inclination_deg=self._inclination_deg,
            node_local_time_h=sum(part / 60**place for place, part in enumerate(clock)),
            period_s=self.period_s,
        )


class Tle(Settings):
    """Element sets through SGP4, in two lines or as OMM. Each sample uses the set with the nearest epoch."""

    model: Literal["tle"]
    file: InputFile
    """One object's sets, or a catalogue. OMM may be CSV, JSON, XML or keyword text."""
    norad_id: int | None = Field(None, ge=0)
    """The object to take. Needed if the file holds more than one."""

    def build(self, start: np.datetime64, end: np.datetime64) -> State:
        from farbeam.readers.orbits.tle import read_element_sets

        element_sets = read_element_sets(self.file, self.norad_id)
        _, ages_days = orbit.element_set_ages_days(
            start + (end - start) * np.linspace(0, 1, 500), element_sets
        )
        if (oldest_days := np.abs(ages_days).max()) > STALE_AFTER_DAYS:
            warn(
                f"{self.file}: stale TLE: samples lie up to {oldest_days:.0f} days from the nearest epoch. "
                "The orbit's shape holds, but not the spacecraft's place along it."
            )

        def state(time: Array) -> tuple[Array, Array]:
            try:
                return orbit.sgp4_state(time, element_sets)
            except FarbeamError as error:
                raise FarbeamError(f"{self.file}: {error}") from None

        return state


OrbitModel = Annotated[SunSynchronous | Tle | EphemerisOrbit, Field(discriminator="model")]
