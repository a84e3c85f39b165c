"""Preparing each group of samples' tables, and running the kernel on them."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import isinf

import numpy as np

from farbeam.geometry.earth import MEAN_RADIUS_KM
from farbeam.geometry.pointing import clocked
from farbeam.geometry.track import Track
from farbeam.integrate.cells import antenna_pass, kernel
from farbeam.integrate.cells.ground_table import Panels, ground_table
from farbeam.integrate.cells.ionosphere_table import ionosphere_table, ionosphere_timing, map_interval
from farbeam.integrate.cells.lattice import Group, cell_step, groups, spacing_index, spacing_km
from farbeam.integrate.cells.outline import BLEND_START, WIDE_DEG, band_angles_rad, look_span_rad, outlines
from farbeam.integrate.cells.sky_table import SkyTable, main_beam_remainder, sky_table
from farbeam.integrate.cells.stations import shared_stations
from farbeam.integrate.channel import Channel
from farbeam.integrate.pattern_layers import PatternLayer
from farbeam.integrate.sums import TOTAL, DiskSums
from farbeam.ionosphere.faraday import Faraday
from farbeam.numerics.arrays import Array, blocks, dot
from farbeam.scene.scene import Scene

_BAND_SHARES = {"whole": (1, 0), "steep": (1, -1), "grazing": (0, 1)}
# Twice the rotation changes by about twice its bound over a radian of the disk; cells must resolve that.
_SPACING_TIMES_ANGLE_DEG = 1200.0
_SAMPLES_PER_TASK = 4000


@dataclass(frozen=True, eq=False)
class _Beam:
    """A channel along the track. `sums` is the kernel's, for every sample."""

    channel: Channel
    frame: Array
    look_rad: Array
    sums: Array


@dataclass(frozen=True, eq=False)
class _Request:
    """One layer of one beam, for those of a group's samples that take one spacing.

    `samples` run station by station. A layer that covers the disk is seen from `shared` stations.
    """

    beam: _Beam
    layer: PatternLayer
    shared: bool
    samples: Array
    stations: Array
    starts: Array
    corners: Array
    cosine_span: tuple[float, float]


def integrate_on_cells(
    track: Track,
    channels: Sequence[Channel],
    scene: Scene,
    faraday: Faraday,
    terms: bool = False,
    threads: int = 1,
    wanted: Array | None = None,
) -> list[DiskSums]:
    """For channels at `faraday`'s frequency. Where `wanted`, on (channel, time), is false, the sums are 0."""
    names = scene.term_names if terms else None
    sets = antenna_pass.FIRST_TERM + len(names or [TOTAL])
    beams = []
    for index, channel in enumerate(channels):
        antenna = channel.antenna
        frame = clocked(antenna.mount.frame(track), np.radians(antenna.clocking_deg))
        look_rad = np.arccos(np.clip(dot(frame[:, 2], track.down), -1, 1))
        look_rad = look_rad if wanted is None else np.where(wanted[index], look_rad, np.nan)
        beams.append(_Beam(channel, frame, look_rad, np.zeros((len(track), len(antenna.cases), sets, 4, 4))))
    sky = sky_table(scene.sky, track, faraday.frequency_ghz, names)

    # Files and the ionosphere's caches are not safe for threads, so the tables are made here, in order.
    with ThreadPoolExecutor(threads) as pool:
        running: deque[list[tuple[_Beam, Array, Future[Array]]]] = deque()
        for group in groups(track, scene.step_s, map_interval(faraday, track.time)):
            tasks = _tasks(group, track, beams, scene, faraday, sky, names)
            running.append([(beam, samples, _started(pool, task, threads)) for beam, samples, task in tasks])
            while len(running) > (threads > 1):
                _collect(running.popleft())
        while running:
            _collect(running.popleft())
    return [_disk_sums(beam, track, scene, sky, faraday.frequency_ghz, names) for beam in beams]


def _started(pool: ThreadPoolExecutor, task: Callable[[], Array], threads: int) -> Future[Array]:
    if threads > 1:
        return pool.submit(task)
    done: Future[Array] = Future()
    done.set_result(task())
    return done


def _collect(tasks: list[tuple[_Beam, Array, Future[Array]]]) -> None:
    for beam, samples, future in tasks:
        beam.sums[samples] += future.result()


def _tasks(
    group: Group,
    whole_track: Track,
    beams: list[_Beam],
    scene: Scene,
    faraday: Faraday,
    sky: SkyTable,
    names: tuple[str, ...] | None,
) -> Iterator[tuple[_Beam, Array, Callable[[], Array]]]:
    track = whole_track[group.samples]
    ionosphere = ionosphere_table(faraday, group, track)
    shared_track, shared_numbers = shared_stations(group, track)

    def stations_on(own: Track, own_sky: SkyTable) -> kernel.Stations:
        craft = np.ascontiguousarray(np.vstack([own.position_km, own.altitude_km]).T, dtype=np.float32)
        return kernel.Stations(craft, ionosphere_timing(faraday, group, own), own_sky)

    stations = {
        False: stations_on(
            track, sky._replace(to_j2000=sky.to_j2000[group.samples], points=sky.points[group.samples])
        ),
        True: stations_on(shared_track, sky_table(scene.sky, shared_track, faraday.frequency_ghz, names)),
    }
    axes = group.axes.astype(np.float32)
    by_table = _requests(group, track, shared_track, shared_numbers, beams, faraday)
    for (spacing, shift, fine), requests in sorted(by_table.items()):
        cell_km = spacing_km(spacing)
        panels = Panels.fine(scene) if fine or isinf(scene.scale_km) else Panels.coarse()
        least, most = zip(*(each.cosine_span for each in requests), strict=True)
        polygons = [each.corners for each in requests]
        edges = panels.covering(min(least), max(most))
        ground = ground_table(scene, faraday.frequency_ghz, names, group, cell_km, shift, polygons, edges)
        for request in requests:
            beam, own = request.beam, request.layer
            band = np.array(_BAND_SHARES[own.band], dtype=np.float32)
            layer = kernel.Layer(
                own.table,
                float(own.step),
                own.degree == 3,
                band,
                own is beam.channel.layers[0],
                axes,
                cell_step(cell_km),
                cell_km,
            )
            for part in blocks(
                request.stations.size, _SAMPLES_PER_TASK * request.stations.size // request.samples.size
            ):
                starts = request.starts[part.start : part.stop + 1]
                samples = request.samples[starts[0] : starts[-1]]
                beam_axes = np.ascontiguousarray(beam.frame[..., samples].T, dtype=np.float32)
                views = kernel.Views(
                    request.stations[part], request.corners[part], starts - starts[0], beam_axes
                )
                arguments = (
                    layer,
                    views,
                    stations[request.shared],
                    ground,
                    ionosphere,
                    len(names or [TOTAL]),
                )
                yield beam, samples, partial(kernel.sum_layer, *arguments)


def _requests(
    group: Group,
    track: Track,
    shared_track: Track,
    shared_numbers: Array,
    beams: list[_Beam],
    faraday: Faraday,
) -> dict[tuple[int, int, bool], list[_Request]]:
    """By the table that serves them: its spacing, its merging of cells, and whether a main beam reads it."""
    found = defaultdict(list)
    rotation_spacing_deg = _SPACING_TIMES_ANGLE_DEG / max(faraday.most_angle_deg, 1)
    for beam in beams:
        look_rad = beam.look_rad[group.samples]
        limb_deg = np.degrees(band_angles_rad(track.altitude_km, 1.0)[0] - look_rad)
        for layer in beam.channel.layers:
            is_main = layer is beam.channel.layers[0]
            low_rad, high_rad = look_span_rad(track.altitude_km, look_rad, layer.radius_deg, layer.band)
            high_rad[(limb_deg < layer.limb_from_deg) | (limb_deg >= layer.limb_to_deg)] = -1
            most_km = np.radians(min(layer.spacing_deg, rotation_spacing_deg)) * _range_km(
                group, layer, look_rad
            )
            spacings = spacing_index(np.nan_to_num(most_km, nan=1))
            for spacing in np.unique(spacings[low_rad < high_rad]):
                own = np.flatnonzero((spacings == spacing) & (low_rad < high_rad))
                span = _cosine_span(low_rad[own], high_rad[own], track.altitude_km[own], layer)
                if shared := layer.radius_deg >= WIDE_DEG and not is_main and layer.merged == 1:
                    own = own[np.argsort(shared_numbers[own], kind="stable")]
                    stations, starts = np.unique(shared_numbers[own], return_index=True)
                else:
                    stations, starts = own, np.arange(own.size)
                seen_from = (shared_track if shared else track)[stations]
                corners = outlines(
                    seen_from.position_km,
                    -seen_from.down,
                    seen_from.altitude_km,
                    beam.frame[..., group.samples[own[starts]]],
                    layer.radius_deg,
                    layer.band,
                    group.axes,
                    cell_step(spacing_km(spacing)),
                )
                found[int(spacing), layer.merged.bit_length() - 1, is_main].append(
                    _Request(
                        beam,
                        layer,
                        shared,
                        group.samples[own],
                        stations,
                        np.append(starts, own.size),
                        corners,
                        span,
                    )
                )
    return found


def _range_km(group: Group, layer: PatternLayer, look_rad: Array) -> Array:
    """The range at which the layer's cells must have its spacing: about the least at which it has weight."""
    altitude_km = np.array(group.altitude_km)
    nearest_rad = np.maximum(
        look_rad - np.radians(layer.radius_deg) * (0.3 if layer.band == "whole" else 0.6), 0
    )
    if layer.band == "grazing":
        nearest_rad = np.maximum(nearest_rad, band_angles_rad(altitude_km, BLEND_START + 0.07)[0])
    nearest_rad = np.minimum(nearest_rad, band_angles_rad(altitude_km, 0.4)[0])
    radius_km = MEAN_RADIUS_KM + altitude_km
    return radius_km * np.cos(nearest_rad) - np.sqrt(
        MEAN_RADIUS_KM**2 - (radius_km * np.sin(nearest_rad)) ** 2
    )


def _cosine_span(
    low_rad: Array, high_rad: Array, altitude_km: Array, layer: PatternLayer
) -> tuple[float, float]:
    """Of incidence, with room for the ellipsoid and for the corners of the polygons."""
    room_rad = np.radians(0.3 + 0.02 * min(layer.radius_deg, 60))
    looks = np.clip([high_rad + room_rad, low_rad - room_rad], 0, np.pi / 2)
    least, most = np.sqrt(np.maximum(1 - (np.sin(looks) * (1 + altitude_km / MEAN_RADIUS_KM)) ** 2, 0))
    return least.min(), most.max()


def _disk_sums(
    beam: _Beam,
    track: Track,
    scene: Scene,
    sky: SkyTable,
    frequency_ghz: float,
    names: tuple[str, ...] | None,
) -> DiskSums:
    # On (set, member, Stokes, case, time).
    sums = beam.sums.transpose(2, 3, 4, 1, 0)
    (disk, land, unrotated_q, unrotated_t3), by_term = (
        sums[antenna_pass.PLAIN],
        sums[antenna_pass.FIRST_TERM :],
    )
    terms = by_term.sum(axis=1)
    unrotated = by_term[:, :2].sum(axis=(0, 1)) + unrotated_q + unrotated_t3
    if scene.sky and sky.skies_k.size:
        water = complex(scene.sea.permittivity(frequency_ghz, 15.0, 35.0))
        width_deg = beam.channel.antenna.width_deg
        remainder = main_beam_remainder(
            scene.sky, sky, track, beam.frame, width_deg, water, frequency_ghz, sums[antenna_pass.ROUGH]
        )
        terms[sky.map_row] += remainder
        # It has no cross-polar part, so its I is the same with no ionosphere; only I is read from this sum.
        unrotated += remainder
    return DiskSums(dict(zip(names or [TOTAL], terms, strict=True)), unrotated, disk, land)
