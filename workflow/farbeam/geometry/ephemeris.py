"""An orbit from listed states: which of them serve a time, and whether they are an orbit at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from farbeam.errors import FarbeamError, warn
from farbeam.geometry import earth
from farbeam.geometry.arc import Arc, States
from farbeam.geometry.orbit import SECOND
from farbeam.numerics.arrays import Array

_DOUBTFUL_KM, _BROKEN_KM = 0.05, 2.0


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """Arcs in order of their first times. Where two overlap, the later serves. Errors name no file."""

    arcs: list[Arc]
    max_gap_s: float

    @classmethod
    def of(cls, segments: Sequence[Arc], max_gap_s: float) -> "Ephemeris":
        """Segments that follow each other are joined, and all are cut at their gaps."""
        runs: list[list[Arc]] = []
        for each in sorted(segments, key=lambda each: each.first):
            last = runs[-1][-1] if runs else None
            if last and last.states.time[-1] == last.last < each.first == each.states.time[0]:
                runs[-1].append(each)
            else:
                runs.append([each])
        arcs = []
        for run in runs:
            states = States.joined([each.states for each in run]) if len(run) > 1 else run[0].states
            cuts = [0, *np.flatnonzero(np.diff(states.time) / SECOND > max_gap_s) + 1, states.time.size]
            for part in map(states.__getitem__, map(slice, cuts, cuts[1:])):
                arcs.append(Arc(part, max(part.time[0], run[0].first), min(part.time[-1], run[-1].last)))
        return cls(
            sorted((arc for arc in arcs if arc.first <= arc.last), key=lambda arc: arc.first), max_gap_s
        )

    @cached_property
    def times(self) -> Array:
        """Those of the states that serve. States that stand too much alone to give an orbit do not."""
        arcs = [arc for arc in self.arcs if arc.is_enough] or self.arcs
        own = [
            arc.states.time[(arc.states.time >= arc.first) & (arc.states.time <= arc.last)] for arc in arcs
        ]
        time = np.unique(np.concatenate(own))
        return time if time.size else np.array([arcs[0].first])

    @cached_property
    def altitude_span_km(self) -> Array:
        altitude_km = np.concatenate([earth.height_km(arc.states.position_km) for arc in self.arcs])
        return np.array([altitude_km.min(), altitude_km.max()])

    @cached_property
    def has_one_attitude(self) -> bool:
        return all((arc.states.attitude_rad == self.usual_attitude_rad).all() for arc in self.arcs)

    @cached_property
    def usual_attitude_rad(self) -> Array:
        """On (3, 1): each angle's median, which a manoeuvre leaves alone."""
        angles_rad = np.hstack([arc.states.attitude_rad for arc in self.arcs])
        middle_rad = np.arctan2(*np.mean([np.sin(angles_rad), np.cos(angles_rad)], axis=2, keepdims=True))
        order = np.argsort((angles_rad - middle_rad + np.pi) % (2 * np.pi), axis=1)
        return np.take_along_axis(angles_rad, order[:, order.shape[1] // 2, None], axis=1)

    @property
    def has_attitude(self) -> bool:
        return bool(np.isfinite(self.arcs[0].states.attitude_rad[0, 0]))

    @property
    def has_scan(self) -> bool:
        return bool(np.isfinite(self.arcs[0].states.scan_rad[0]))

    def state(self, time: Array) -> tuple[Array, Array]:
        """Earth-fixed position, and the inertial velocity on Earth-fixed axes."""
        position_km, velocity = np.empty((2, 3, time.size))
        for arc, own in self.serving(time):
            position_km[:, own], velocity[:, own] = arc.state(time[own])
        return position_km, velocity

    def pointing(self, time: Array, spin_rad_s: float) -> tuple[Array, Array]:
        attitude_rad, scan_rad = np.empty((3, time.size)), np.empty(time.size)
        for arc, own in self.serving(time):
            attitude_rad[:, own], scan_rad[own] = arc.pointing(time[own], spin_rad_s)
        return attitude_rad, scan_rad

    def stray_turn_deg(self, spin_rad_s: float) -> float:
        return float(
            np.degrees(max(np.abs(arc.stray_turn_rad(spin_rad_s)).max(initial=0) for arc in self.arcs))
        )

    def serving(self, time: Array) -> list[tuple[Arc, Array]]:
        """Each arc with the samples that it serves. A time that none serves is an error."""
        order = np.argsort(time, kind="stable")
        ordered, chosen = time[order], np.full(time.size, -1)
        for index, arc in enumerate(self.arcs):
            chosen[
                order[np.searchsorted(ordered, arc.first) : np.searchsorted(ordered, arc.last, "right")]
            ] = index
        if (chosen < 0).any():
            raise FarbeamError(self._why_not(time[chosen < 0].min()))
        found = [(self.arcs[index], np.flatnonzero(chosen == index)) for index in np.unique(chosen)]
        for arc, _ in found:
            if not arc.is_enough:
                raise FarbeamError(
                    f"from {_text(arc.first)} it has only {arc.seconds.size} state(s) within `max_gap_s` = "
                    f"{self.max_gap_s:g} of each other, too few to give the orbit; add velocities or states"
                )
        return found

    def require_an_orbit(self, source: str) -> None:
        """Refuse states that no spacecraft can have, and warn of those that look wrong."""
        arcs = [arc for arc in self.arcs if arc.is_enough]
        if not arcs:
            self.serving(self.times[:1])
        if alone := sum(arc.seconds.size for arc in self.arcs if not arc.is_enough):
            warn(f"{source}: {alone:,} states between gaps are too few to give the orbit, and are left out.")
        speed, velocity, gravity = np.median(np.hstack([arc.misfits() for arc in arcs]), axis=1)
        if speed > 0.2:
            raise FarbeamError(
                "its states do not move at an orbit's speed; check the units of time and position"
            )
        if velocity > 0.2:
            raise FarbeamError("its velocities do not agree with its positions; check their unit")
        doubt_km, when = max(arc.doubt_km() for arc in arcs)
        rough = (
            f"near {_text(when)} its states are damaged or too far apart: "
            f"the orbit is in doubt by {doubt_km:.2f} km"
        )
        if doubt_km > _BROKEN_KM:
            raise FarbeamError(rough)
        if doubt_km > _DOUBTFUL_KM:
            warn(f"{source}: {rough}.")
        if gravity > 0.03:
            warn(
                f"{source}: its states do not follow gravity, as happens when inertial ones are read as "
                "Earth-fixed, or the reverse. Check `frame`."
            )

    def _why_not(self, time: np.datetime64) -> str:
        before = [arc.last for arc in self.arcs if arc.last < time]
        after = [arc.first for arc in self.arcs if arc.first > time]
        if not (before and after):
            first, last = _text(self.arcs[0].first), _text(max(arc.last for arc in self.arcs))
            return f"it covers {first} to {last} UTC, and the sample at {_text(time)} is outside"
        return (
            f"the sample at {_text(time)} falls in a gap from {_text(max(before))} to {_text(min(after))} "
            f"UTC. States may be `max_gap_s` = {self.max_gap_s:g} apart"
        )


def _text(time: np.datetime64) -> str:
    return str(np.datetime_as_string(time, "ms")).removesuffix(".000")
