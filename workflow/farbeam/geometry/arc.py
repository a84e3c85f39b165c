"""A run of listed states with no gap, and the orbit and attitude between them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from farbeam.geometry.attitude import between_rad
from farbeam.geometry.frames import ground_velocity_km_s
from farbeam.geometry.orbit import GM_KM3_S2, SECOND
from farbeam.geometry.time_systems import tai_from
from farbeam.numerics.arrays import Array, dot

ACCURACY_KM = 0.01

_DEGREE = 7
# Nearer states only bring their rounding into the velocity, so the spline leaves them out.
_NODE_STEP_S = 15.0
_FASTEST_TURN_RAD_S = 1.2e-3


@dataclass(frozen=True, eq=False)
class States:
    """Earth-fixed, at increasing UTC times. A velocity, attitude or scan angle may be NaN throughout."""

    time: Array
    position_km: Array
    velocity_km_s: Array
    attitude_rad: Array
    scan_rad: Array

    @classmethod
    def of(cls, time: Array, position_km: Array, velocity_km_s: Array) -> "States":
        return cls(
            time, position_km, velocity_km_s, np.full((3, time.size), np.nan), np.full(time.size, np.nan)
        )

    @classmethod
    def joined(cls, parts: "Sequence[States]") -> "States":
        return cls(
            *(np.concatenate([getattr(part, each.name) for part in parts], -1) for each in fields(cls))
        )

    def __getitem__(self, samples: slice | Array) -> "States":
        return States(*(getattr(self, each.name)[..., samples] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class Arc:
    """States with no gap, which serve from `first` to `last`."""

    states: States
    first: np.datetime64
    last: np.datetime64

    @cached_property
    def seconds(self) -> Array:
        return self.elapsed_s(self.states.time)

    @cached_property
    def _nodes(self) -> Array:
        step_s = min(_NODE_STEP_S, self.seconds[-1] / (4 * _DEGREE)) or 1.0
        nodes = np.unique(self.seconds // step_s, return_index=True)[1]
        nodes = np.unique(np.append(nodes, self.seconds.size - 1))
        return nodes[np.append(np.diff(self.seconds[nodes]) > step_s / 4, True) | (nodes == 0)]

    @cached_property
    def _by_velocities(self) -> bool:
        return self._nodes.size < 6 and bool(np.isfinite(self.states.velocity_km_s).all())

    @property
    def is_enough(self) -> bool:
        """Whether so few states give the orbit to ACCURACY_KM, by the bound on a polynomial's error."""
        count, step_s = self._nodes.size, np.diff(self.seconds[self._nodes]).max(initial=0)
        bound_km = 7000 * (_FASTEST_TURN_RAD_S * step_s) ** count / (4 * count)
        return self._by_velocities or count >= 6 or (count > 1 and bound_km <= 1.5 * ACCURACY_KM)

    @cached_property
    def _curve(self) -> Any:
        from scipy import interpolate

        at_s, states = self.seconds[self._nodes], self.states[self._nodes]
        if at_s.size == 1:
            return interpolate.PPoly(np.stack([states.velocity_km_s.T, states.position_km.T]), [0, 1])
        if self._by_velocities:
            return interpolate.CubicHermiteSpline(at_s, states.position_km.T, states.velocity_km_s.T)
        return interpolate.make_interp_spline(at_s, states.position_km.T, min(_DEGREE, at_s.size - 1))

    @cached_property
    def _off_curve_km(self) -> Array:
        return self.states.position_km - self._curve(self.seconds).T

    def elapsed_s(self, time: Array) -> Array:
        """With the leap seconds counted."""
        return (tai_from(time) - tai_from(self.states.time[:1])) / SECOND

    def state(self, time: Array) -> tuple[Array, Array]:
        at_s = self.elapsed_s(time)
        rest_km = [np.interp(at_s, self.seconds, each) for each in self._off_curve_km]
        position_km = self._curve(at_s).T + rest_km
        return position_km, self._curve(at_s, 1).T + ground_velocity_km_s(position_km)

    def pointing(self, time: Array, spin_rad_s: float) -> tuple[Array, Array]:
        """Attitude and scan angle. The spin says how many whole turns pass between two states."""
        at_s, states = self.elapsed_s(time), self.states
        before = np.searchsorted(self.seconds, at_s, "right") - 1
        after = np.minimum(before + 1, self.seconds.size - 1)
        step_s = self.seconds[after] - self.seconds[before]
        share = (at_s - self.seconds[before]) / np.where(step_s > 0, step_s, 1)
        turn_rad = spin_rad_s * step_s + np.append(self.stray_turn_rad(spin_rad_s), 0)[before]
        attitude_rad, later_rad = states.attitude_rad[:, before], states.attitude_rad[:, after]
        if (moves := (share > 0) & (np.abs(later_rad - attitude_rad) > 0).any(axis=0)).any():
            attitude_rad[:, moves] = between_rad(attitude_rad[:, moves], later_rad[:, moves], share[moves])
        return attitude_rad, (states.scan_rad[before] + share * turn_rad) % (2 * np.pi)

    def stray_turn_rad(self, spin_rad_s: float) -> Array:
        """By how much the scan departs from the spin between each two states, within half a turn."""
        surplus_rad = np.diff(self.states.scan_rad) - spin_rad_s * np.diff(self.seconds)
        return (surplus_rad + np.pi) % (2 * np.pi) - np.pi

    def doubt_km(self) -> tuple[float, np.datetime64]:
        """How far a spline of lower degree, or a state that is no node, lies from the curve, and when."""
        from scipy.interpolate import make_interp_spline

        doubt_km = np.linalg.norm(self._off_curve_km, axis=0)
        if self._nodes.size > _DEGREE:
            at_s = self.seconds[self._nodes]
            lower = make_interp_spline(at_s, self.states.position_km[:, self._nodes].T, _DEGREE - 2)
            midway_s = (at_s[1:] + at_s[:-1]) / 2
            doubt_km[self._nodes[1:]] = np.linalg.norm(lower(midway_s) - self._curve(midway_s), axis=1)
        return float(doubt_km.max()), self.states.time[doubt_km.argmax()]

    def misfits(self) -> Array:
        """At the nodes, as shares: speed against a circular orbit's, the given velocity, and gravity."""
        at_s, states = self.seconds[self._nodes], self.states[self._nodes]
        place_km, moving = states.position_km, self._curve(at_s, 1).T
        radius_km = np.sqrt(dot(place_km, place_km))
        circular = np.sqrt(GM_KM3_S2 / radius_km)
        inertial = moving + ground_velocity_km_s(place_km)
        pull = self._curve(at_s, 2).T + ground_velocity_km_s(moving + inertial)
        unexplained = np.linalg.norm(pull * radius_km**2 / GM_KM3_S2 + place_km / radius_km, axis=0)
        return np.stack(
            [
                np.abs(np.linalg.norm(inertial, axis=0) / circular - 1),
                np.nan_to_num(np.linalg.norm(states.velocity_km_s - moving, axis=0) / circular),
                unexplained * (at_s[-1] > 4 * _DEGREE * _NODE_STEP_S and at_s.size > _DEGREE),
            ]
        )
