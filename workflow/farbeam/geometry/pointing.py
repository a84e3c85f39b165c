"""Where the spacecraft is, where each beam points, and where rays meet the ground."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from farbeam.geometry import earth
from farbeam.numerics.arrays import Array, Real, blocks, cross, direction, dot, turned, unit


@dataclass(frozen=True, eq=False)
class Track:
    """The spacecraft at a run of times. Its local axes are forward, right and geodetic down."""

    time: Array
    position_km: Array
    altitude_km: Array
    forward: Array
    down: Array
    scan_rad: Array

    @classmethod
    def from_state(cls, time: Array, position_km: Array, velocity: Array, scan_rad: Array) -> "Track":
        down = -earth.vertical_through(position_km)
        forward = unit(velocity - dot(velocity, down) * down)
        return cls(time, position_km, earth.height_km(position_km), forward, down, scan_rad)

    def __len__(self) -> int:
        return self.time.size

    def __getitem__(self, samples: slice | Array) -> "Track":
        return Track(*(getattr(self, field.name)[..., samples] for field in fields(self)))

    def time_blocks(self) -> list[slice]:
        """Runs of at most 2000 samples and 4 hours, over which an ionosphere's cached maps stay in use."""
        step_s = (np.diff(self.time) / np.timedelta64(1, "s")).max(initial=1.0)
        return blocks(len(self), min(2000, int(4 * 3600 / step_s)))

    def to_earth(self, local: Array) -> Array:
        """Earth-fixed components of vectors on the local axes, whose last dimension is time."""
        axes = np.stack([self.forward, cross(self.down, self.forward), self.down])
        return np.einsum("jit,j...t->i...t", axes, local)

    def rays(self, directions: Array) -> "Rays":
        return Rays(self.time, self.position_km[..., None], self.altitude_km, directions)


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays from the spacecraft toward the ground; `direction` is on (xyz, time, ray)."""

    time: Array
    origin_km: Array
    altitude_km: Array
    direction: Array

    @cached_property
    def range_km(self) -> Array:
        return earth.range_to_height_km(self.origin_km, self.direction)

    @cached_property
    def ground_normal(self) -> Array:
        return earth.surface_normal(self.point_km(self.range_km))

    @cached_property
    def ground_lat_lon_deg(self) -> tuple[Array, Array]:
        return earth.lat_lon_deg(self.ground_normal)

    @cached_property
    def cos_incidence(self) -> Array:
        return -dot(self.direction, self.ground_normal)

    def point_km(self, distance_km: Array) -> Array:
        return self.origin_km + distance_km * self.direction

    def tilt_rad(self, level_h: Array) -> Array:
        """How far the ground's v is turned, toward h, from the v of a spherical Earth, whose h is given."""
        return np.arcsin(dot(self.ground_normal, level_h) / np.sqrt(1 - self.cos_incidence**2))


def polarisation_basis(ray: Array, up: Array) -> tuple[Array, Array]:
    """v and h of equation (1), for a ray that points down toward a surface with normal `up`."""
    h = unit(cross(up, ray))
    return cross(ray, h), h


def level_frame(look_deg: Real, azimuth_deg: Real) -> Array:
    """A beam's frame on (local component, axis): z is the boresight and x leans away from nadir."""
    look, azimuth = np.radians(look_deg), np.radians(azimuth_deg)
    x, z = direction(look + np.pi / 2, azimuth), direction(look, azimuth)
    return np.stack([x, cross(z, x), z], axis=1)


def clocked(frame: Array, angle_rad: Real) -> Array:
    """A frame turned about its boresight from v toward h, which is from x toward −y."""
    x, y, z = frame.swapaxes(0, 1)
    cosine, sine = np.cos(angle_rad), np.sin(angle_rad)
    return np.stack([cosine * x - sine * y, sine * x + cosine * y, z], axis=1)


@dataclass(frozen=True)
class Mount:
    """A beam's direction on the spacecraft, and the spacecraft's roll, pitch and yaw."""

    look_deg: float
    azimuth_deg: float
    attitude_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def local_frame(self, scan_rad: Array) -> Array:
        """The beam's frame on (local component, axis, scan angle)."""
        frame = level_frame(self.look_deg, self.azimuth_deg + np.degrees(scan_rad))
        for axis, angle_deg in enumerate(self.attitude_deg):
            frame = turned(frame, axis, np.radians(angle_deg))
        return frame

    def despun_frame(self, scan_rad: Array) -> Array:
        """The same on axes that turn with the scan, where only roll and pitch can move it."""
        return turned(self.local_frame(scan_rad), 2, -scan_rad)

    def boresight(self, track: Track) -> Rays:
        return track.rays(track.to_earth(self.local_frame(track.scan_rad)[:, 2])[..., None])

    def boresight_tilt_rad(self, track: Track) -> Array:
        boresight = self.boresight(track)
        _, level_h = polarisation_basis(boresight.direction, -track.down[..., None])
        return boresight.tilt_rad(level_h)[:, 0]

    def frame(self, track: Track) -> Array:
        """The beam's frame on (xyz, axis, time). With no attitude offset, x is v at the boresight."""
        return clocked(track.to_earth(self.local_frame(track.scan_rad)), self.boresight_tilt_rad(track))


def boresights(track: Track, mounts: list[Mount]) -> Rays:
    """One ray for each beam."""
    return track.rays(np.concatenate([mount.boresight(track).direction for mount in mounts], axis=2))
