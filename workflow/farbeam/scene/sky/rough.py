"""A map of the sky as the rough sea reflects it: a sum over the slopes of its facets.

The slopes lie on an even lattice, on which a Gaussian's sum converges very fast, and each reads the map
low-passed to the lattice's spacing on the sky.
"""

from functools import cache

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.numerics.compiled import compiled, inlined
from farbeam.scene.sky.glint import facet_reflectivity, facing_area
from farbeam.scene.sky.lookup import cell_of, read
from farbeam.scene.sky.pyramid import Pyramid, levels_for
from farbeam.scene.sky.vectors import F, Vector, basis, cross, turn, vector_at

# The lattice's step across the plane of incidence, and its reach, in standard deviations of the slope.
_STEP = 0.75
_REACH = 3.9
# On the sky that step shrinks as cos θ, so the step along the plane follows it, as far as 69°.
_SHAPES_PER_OCTAVE = 8
_SHAPES = 2 ** (-np.arange(13) / _SHAPES_PER_OCTAVE)
# Whole vectors are quicker than a remainder.
_LANES = 16


def reflect_map(
    pyramid: Pyramid, to_j2000: Array, direction: Array, up: Array, slope_variance: Array, permittivity: Array
) -> Array:
    """On (Tv Th T3, slope variance, time, ray). A ray whose slope variance is zero is skipped."""
    cosine = np.fmax(-(direction * up).sum(axis=0), _SHAPES[-1])
    shape = np.rint(-_SHAPES_PER_OCTAVE * np.log2(cosine)).astype(np.int32)
    levels = levels_for(np.degrees(_STEP) * _SHAPES[shape] * np.sqrt(2 * slope_variance))
    return _reflect(
        pyramid.levels_k, *levels, _lattices(), shape, to_j2000, direction, up, slope_variance, permittivity
    )


@cache
def _lattices() -> Array:
    """On (shape; slope along, slope across, weight; facet): the half on one side of the plane of incidence.

    Slopes are in standard deviations. The one along the plane rises, so facets look ever lower in the sky.
    """
    lattices = np.zeros((_SHAPES.size, 3, 9 * _LANES), np.float32)
    lattices[:, 0] = np.inf
    for lattice, shape in zip(lattices, _SHAPES, strict=True):
        along, across = np.meshgrid(np.arange(-20, 21) * shape, np.arange(6) + 0.5, indexing="ij")
        squared = _STEP**2 * (along**2 + across**2)
        inside = squared < _REACH**2
        weight = np.exp(-squared[inside] / 2)
        lattice[0, : -(-weight.size // _LANES) * _LANES] = _REACH
        lattice[:, : weight.size] = _STEP * along[inside], _STEP * across[inside], weight / weight.sum() / 2
    return lattices


@compiled
def _reflect(
    levels_k: Array,
    start: Array,
    per_deg: Array,
    lattices: Array,
    shape: Array,
    to_j2000: Array,
    direction: Array,
    up: Array,
    slope_variance: Array,
    permittivity: Array,
) -> Array:
    reflected_k = np.zeros((3, *slope_variance.shape))
    weights, places = np.zeros((3, lattices.shape[2]), F), np.zeros((4, lattices.shape[2]), F)
    cells = np.zeros((2, lattices.shape[2]), np.int32)
    for index in range(slope_variance.shape[0]):
        for time in range(slope_variance.shape[1]):
            for ray in range(slope_variance.shape[2]):
                normal, variance = vector_at(up, time, ray), slope_variance[index, time, ray]
                cosine, _, h = basis(vector_at(direction, time, ray), normal)
                if not (np.isfinite(h[0]) and variance > 0):
                    for stokes in range(3):
                        reflected_k[stokes, index, time, ray] = 0 if variance == 0 else np.nan
                    continue
                sigma, sine = np.sqrt(variance / 2), np.sqrt(1 - cosine * cosine)
                lattice, step = lattices[shape[time, ray]], _STEP * _SHAPES[shape[time, ray]]
                horizon = cosine / (1 + sine) / sigma
                count = _LANES
                while count < lattice.shape[1] and lattice[0, count] < horizon + step:
                    count += _LANES
                # The first axis is level and points to the antenna.
                matrix, eps = to_j2000[time], permittivity[time, ray]
                axes = turn(matrix, cross(normal, h)), turn(matrix, h), turn(matrix, normal)
                view, fineness = (F(cosine), F(sine), F(sigma)), per_deg[index, time, ray]
                _weigh(weights, lattice, count, view, F(step * sigma), F(eps.real), F(abs(eps.imag)))
                _aim(cells, places, lattice, count, view, axes, fineness, start[index, time, ray])
                sums_k, area = (
                    _sum(weights, cells, places, count, levels_k, fineness),
                    facing_area(cosine, variance),
                )
                for stokes in range(3):
                    reflected_k[stokes, index, time, ray] = sums_k[stokes] / area
    return reflected_k


@inlined
def _weigh(
    weights: Array, lattice: Array, count: int, view: Vector, step: float, real: float, loss: float
) -> None:
    """Each facet's weights for Tv, Th and T3. One that straddles the horizon counts in part."""
    cosine, sine, sigma = view
    for facet in range(count):
        along, across = sigma * lattice[0, facet], sigma * lattice[1, facet]
        squared = F(1) + along * along + across * across
        facing, along_v = max(cosine - along * sine, F(0)), sine + along * cosine
        above = (facing - F(0.5) * cosine * squared) / (step * max(abs(along_v), F(0.1)))
        weight = lattice[2, facet] * facing * min(max(above + F(0.5), F(0)), F(1))
        v, h, third = facet_reflectivity(facing / np.sqrt(squared), along_v, across, real, loss)
        weights[0, facet], weights[1, facet], weights[2, facet] = weight * v, weight * h, weight * third


@inlined
def _aim(
    cells: Array,
    places: Array,
    lattice: Array,
    count: int,
    view: Vector,
    axes: tuple[Vector, ...],
    per_deg: int,
    start: int,
) -> None:
    """Where on the map each facet looks, and its twin across the plane of incidence."""
    (cosine, sine, sigma), (level, h, up) = view, axes
    for side in range(2):
        sideways = sigma if side == 0 else -sigma
        for facet in range(count):
            along, across = sigma * lattice[0, facet], sideways * lattice[1, facet]
            twice = F(2) * (cosine - along * sine) / (F(1) + along * along + across * across)
            on_level, on_h, on_up = -twice * along - sine, twice * across, twice - cosine
            cell, places[2 * side, facet], places[2 * side + 1, facet] = cell_of(
                on_level * level[0] + on_h * h[0] + on_up * up[0],
                on_level * level[1] + on_h * h[1] + on_up * up[1],
                on_level * level[2] + on_h * h[2] + on_up * up[2],
                per_deg,
            )
            cells[side, facet] = start + cell


@inlined
def _sum(weights: Array, cells: Array, places: Array, count: int, levels_k: Array, per_deg: int) -> Vector:
    v_k = h_k = third_k = F(0)
    for facet in range(count):
        own_k = read(levels_k, cells[0, facet], places[0, facet], places[1, facet], per_deg)
        twin_k = read(levels_k, cells[1, facet], places[2, facet], places[3, facet], per_deg)
        v_k += (own_k + twin_k) * weights[0, facet]
        h_k += (own_k + twin_k) * weights[1, facet]
        third_k += (own_k - twin_k) * weights[2, facet]
    return v_k, h_k, third_k
