"""The compiled sum of one layer of a pattern over the cells that it covers, for a run of samples."""

from typing import NamedTuple

import numpy as np

from farbeam.integrate.cells import geometry_pass, scene_pass
from farbeam.integrate.cells import scratch as s
from farbeam.integrate.cells.ground_table import GroundTable
from farbeam.integrate.cells.ionosphere_table import IonosphereTable
from farbeam.integrate.cells.outline import fill_spans
from farbeam.integrate.cells.sky_table import SkyTable
from farbeam.numerics.arrays import Array
from farbeam.numerics.compiled import compiled
from farbeam.numerics.lane_math import F, clipped, cos_sin
from farbeam.numerics.lanes import lane, load_16, plus, store, times

# The sums come in sets of four. The first holds the responses to 1 K and to the land, and the unrotated
# scene's Q and T3; the second, the rough sea's reflectivity times 1, its slope variance, and the cosine and
# sine of twice the whole rotation. Each term's I, Q, T3 and T4 follow.
PLAIN, ROUGH, FIRST_TERM = range(3)

_B = s.BATCH


class Layer(NamedTuple):
    """One layer of a pattern on one lattice. `band` is as `cast_rays` takes it."""

    table: Array
    table_step: float
    band: Array
    is_main: bool
    axes: Array
    cell_step: float
    cell_km: float


class Views(NamedTuple):
    """By sample: its number in the group, its polygon, its position and altitude, and its beam's axes."""

    numbers: Array
    corners: Array
    craft: Array
    beam: Array


@compiled
def sum_layer(
    layer: Layer,
    views: Views,
    ground: GroundTable,
    ionosphere: IonosphereTable,
    sky: SkyTable,
    term_rows: Array,
    sums: Array,
) -> None:
    """Add to `sums`, on (sample, case, set, member, antenna Stokes).

    `term_rows` says how many terms the ground table holds, and to which term the harmonics go.
    """
    first_stokes = s.GROUND + ground.values.shape[2] * _B
    work = np.zeros(first_stokes + 4 * (sums.shape[2] - FIRST_TERM) * _B, np.float32)
    gains, cells = np.zeros(16 * _B, np.float32), np.zeros(_B, np.int64)
    spans = np.empty(((ground.index.shape[0] + 1) << ground.shift, 2), np.int64)
    index, shift, first_column = ground.index, ground.shift, ground.first_column
    for view in range(views.numbers.size):
        first_row, rows = fill_spans(views.corners[view], spans)
        row, column = 0, spans[0, 0]
        while row < rows:
            count = 0
            while row < rows and count < _B:
                taken = max(min(spans[row, 1] + 1 - column, _B - count), 0)
                index_row = np.uint64(((first_row + row) >> shift) - ground.first_row)
                for step in range(taken):
                    at = np.uint64(count + step)
                    work[at + np.uint64(s.ROW)], work[at + np.uint64(s.COLUMN)] = (
                        first_row + row,
                        column + step,
                    )
                    cells[at] = index[index_row, np.uint64(((column + step) >> shift) - first_column)]
                count, column = count + taken, column + taken
                if column > spans[row, 1]:
                    row += 1
                    column = spans[row, 0]
            padded = -(-count // s.WIDTH) * s.WIDTH
            for i in range(padded):
                work[s.SOLID_ANGLE + i] = F(1) if i < count else F(0)
            for i in range(count, padded):
                work[s.ROW + i], work[s.COLUMN + i], cells[i] = work[s.ROW], work[s.COLUMN], cells[0]

            sample, craft, stokes = views.numbers[view], views.craft[view], work[first_stokes:]
            geometry_pass.cast_rays(
                work, padded, layer.axes, F(layer.cell_step), craft, views.beam[view], layer.band
            )
            geometry_pass.add_faraday(work, padded, layer.axes, craft, ionosphere, sample)
            _brightness(work, padded, cells, layer, ground, sky, sample, term_rows, stokes)
            _respond(work, padded, layer.table, F(layer.table_step), layer.is_main, stokes, gains, sums[view])


@compiled
def _brightness(
    work: Array,
    count: int,
    cells: Array,
    layer: Layer,
    ground: GroundTable,
    sky: SkyTable,
    sample: int,
    term_rows: Array,
    stokes: Array,
) -> None:
    for i in range(stokes.size):
        stokes[i] = 0
    scene_pass.read_ground(work, count, cells, ground.values, ground.positions)
    width = ground.stokes_count * _B
    for term in range(term_rows[0]):
        scene_pass.add_rows(
            stokes[4 * term * _B :], work[scene_pass.FIRST_TERM + term * width :], ground.stokes_count, count
        )
    if ground.has_harmonics:
        harmonics = work[scene_pass.FIRST_TERM + term_rows[0] * width :]
        scene_pass.add_harmonics(work, count, harmonics, stokes[4 * term_rows[1] * _B :])
    if sky.skies_k.size:
        scene_pass.add_sky(
            work, count, sky.to_j2000[sample], sky.skies_k, layer.is_main, stokes[4 * sky.map_row * _B :]
        )
    unread = True
    for point in range(sky.point_rows.size):
        if sky.points[sample, point, 3] > 0:
            if unread:
                scene_pass.read_for_glint(work, count, cells, ground.for_glint)
                unread = False
            out = stokes[4 * sky.point_rows[point] * _B :]
            scene_pass.add_glint(work, count, sky.points[sample, point], F(layer.cell_km), out)


@compiled
def _respond(
    work: Array,
    count: int,
    table: Array,
    table_step: float,
    is_main: bool,
    stokes: Array,
    gains: Array,
    sums: Array,
) -> None:
    """Turn each term into the antenna's basis, and sum it against G."""
    size, terms = table.shape[1], sums.shape[1] - FIRST_TERM
    middle, per_step, inside = F(size // 2), F(1) / table_step, F(size // 2 - 2)
    for i in range(count):
        u, w = work[s.PLACE_U + i] * per_step, work[s.PLACE_W + i] * per_step
        weight = work[s.SOLID_ANGLE + i] if max(abs(u), abs(w)) < inside else F(0)
        work[s.FIRST + i] = s.prepare_spline(work, i, u + middle, w + middle, F(size), F(size))
        cosine, sine = cos_sin(clipped(work[s.FARADAY_TURNS + i], F(-1e4), F(1e4)))
        turn_cos, turn_sin = work[s.TURN_COS + i] * weight, work[s.TURN_SIN + i] * weight
        cosine, sine = turn_cos * cosine - turn_sin * sine, turn_sin * cosine + turn_cos * sine
        work[s.SOLID_ANGLE + i], work[s.TURN_COS + i], work[s.TURN_SIN + i] = weight, turn_cos, turn_sin
        work[s.SECOND + i], work[s.THIRD + i] = cosine, sine
        work[s.SUMMED + i], work[s.SUMMED + _B + i] = F(2) * weight, F(2) * weight * work[scene_pass.LAND + i]
        work[s.SUMMED + 2 * _B + i] = work[s.SUMMED + 3 * _B + i] = F(0)
        rough = work[scene_pass.ROUGH_H + i]
        work[s.SUMMED + 4 * _B + i], work[s.SUMMED + 5 * _B + i] = (
            rough * weight,
            rough * weight * work[scene_pass.SLOPES + i],
        )
        work[s.SUMMED + 6 * _B + i], work[s.SUMMED + 7 * _B + i] = rough * cosine, rough * sine
    for term in range(terms):
        _turn(work, count, stokes[4 * term * _B :])
    for case in range(table.shape[0]):
        for i in range(count):
            at = (case * size * size + int(work[s.FIRST + i])) * 16
            store(gains, 16 * i, s.spline_at(table, at, 16 * size, work, i))
        _sum_set(gains, work[s.SUMMED :], count, (0, 0, 1, 2), sums[case, PLAIN])
        if is_main:
            _sum_set(gains, work[s.SUMMED + 4 * _B :], count, (0, 0, 0, 0), sums[case, ROUGH])
        for term in range(terms):
            _sum_set(gains, stokes[4 * term * _B :], count, (0, 1, 2, 3), sums[case, FIRST_TERM + term])


@compiled
def _turn(work: Array, count: int, stokes: Array) -> None:
    """From Tv, Th, T3 and T4 to the antenna's I, Q, T3 and T4 times the solid angle, by equation (6)."""
    own = s.SUMMED + 8 * _B
    for row in range(4):
        source, copy = stokes[row * _B :], work[own + row * _B :]
        for i in range(count):
            copy[i] = source[i]
    for i in range(count):
        tv, th, t3 = work[own + i], work[own + _B + i], work[own + 2 * _B + i]
        weight, cosine, sine = work[s.SOLID_ANGLE + i], work[s.SECOND + i], work[s.THIRD + i]
        work[own + i], work[own + 3 * _B + i] = weight * (tv + th), -weight * work[own + 3 * _B + i]
        work[own + _B + i], work[own + 2 * _B + i] = (
            (tv - th) * cosine + t3 * sine,
            (tv - th) * sine - t3 * cosine,
        )
        cosine, sine = work[s.TURN_COS + i], work[s.TURN_SIN + i]
        work[s.SUMMED + 2 * _B + i] += (tv - th) * cosine + t3 * sine
        work[s.SUMMED + 3 * _B + i] += (tv - th) * sine - t3 * cosine
    for row in range(4):
        source, copy = work[own + row * _B :], stokes[row * _B :]
        for i in range(count):
            copy[i] = source[i]


@compiled
def _sum_set(gains: Array, rows: Array, count: int, columns: tuple[int, int, int, int], sums: Array) -> None:
    """Four rows of weights, each against the column of G that `columns` names."""
    a = b = c = d = times(load_16(gains, 0), F(0))
    for i in range(count):
        gain = load_16(gains, 16 * i)
        a, b = plus(a, gain, rows[i]), plus(b, gain, rows[_B + i])
        c, d = plus(c, gain, rows[2 * _B + i]), plus(d, gain, rows[3 * _B + i])
    for port in range(4):
        sums[0, port] += lane(a, 4 * columns[0] + port)
        sums[1, port] += lane(b, 4 * columns[1] + port)
        sums[2, port] += lane(c, 4 * columns[2] + port)
        sums[3, port] += lane(d, 4 * columns[3] + port)
