"""Which variables make a field, and how: one as it is, wind from u and v, land cover, or brightness."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from farbeam.numerics.arrays import Array
from farbeam.readers.grids.cf_grid import CfGrid
from farbeam.readers.grids.field_map import Layer, candidates, find_variable
from farbeam.readers.grids.grid_source import GridSource
from farbeam.readers.grids.quantities import COVER_CLASSES, QUANTITIES

MAX_INCIDENCES = 100

WINDS = ("wind_m_s", "wind_from_deg")
WIND_COMPONENTS = ("wind_u_m_s", "wind_v_m_s")
_STOKES = ("tb_v", "tb_h", "tb_3", "tb_4")


@dataclass(frozen=True, eq=False)
class Recipe:
    """`finish` turns the variables' maps, on (layer, lat, lon) with NaN for no data, into the field's."""

    layers: Sequence[Layer]
    finish: Callable[[Array], Array] = np.asarray
    shape: tuple[int, ...] = ()
    limits: tuple[float, float] | None = None
    # If each layer has a map for several incidences: those, increasing, and their places in the source.
    incidence_deg: Array | None = None
    incidence_order: Sequence[int | None] = (None,)


def choose_recipe(source: GridSource, quantity: str, names: Sequence[str], units: str | None) -> Recipe:
    """`names` are the variables that the user chose, if any."""
    if quantity == "brightness":
        return _brightness(source, names, units)
    if quantity == "land_cover":
        return _land_cover(source, names, units)
    windy = quantity in WINDS
    if len(names) > 1 + windy:
        raise source.error(f"`variable` takes one name{', or those of u and v' * windy}, not {len(names)}")
    unnamed_pair = not names and not candidates(source, quantity) and candidates(source, WIND_COMPONENTS[0])
    if windy and (len(names) == 2 or unnamed_pair):
        layers = _layers(source, WIND_COMPONENTS, names, units)
        if quantity == "wind_m_s":
            return Recipe(layers, lambda wind: np.hypot(*wind)[None], limits=QUANTITIES[quantity].blur_limits)
        return Recipe(layers, np.negative, (2,))
    layers = _layers(source, [quantity], names, units)
    if quantity == "wind_from_deg":
        variable = source.variables[layers[0].key]
        towards = "wind_to_dir" in (variable.text("standard_name") or variable.name.lower())
        return Recipe(layers, lambda azimuth_deg: _unit_vectors(azimuth_deg[0] + 180 * towards), (2,))
    return Recipe(layers, limits=QUANTITIES[quantity].blur_limits)


def _layers(
    source: GridSource, quantities: Sequence[str], names: Sequence[str], units: str | None
) -> list[Layer]:
    return [
        Layer(find_variable(source, quantity, names[index] if names else None), quantity, units)
        for index, quantity in enumerate(quantities)
    ]


def _unit_vectors(azimuth_deg: Array) -> Array:
    return np.stack([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])


def _land_cover(source: GridSource, names: Sequence[str], units: str | None) -> Recipe:
    present = [name for name in COVER_CLASSES if not source.only and candidates(source, name)]
    if names or not present:
        raise source.error(
            f"land cover needs a map for each class that occurs, named {', '.join(COVER_CLASSES)}; "
            "it takes no `variable`"
        )

    def finish(shares: Array) -> Array:
        cover = np.zeros((len(COVER_CLASSES), *shares.shape[1:]), np.float32)
        cover[[COVER_CLASSES.index(name) for name in present]] = np.nan_to_num(shares)
        total = cover.sum(axis=0)
        return cover / np.where(total > 0, total, np.nan)

    return Recipe(_layers(source, present, (), units), finish, (len(COVER_CLASSES),))


def _brightness(source: GridSource, names: Sequence[str], units: str | None) -> Recipe:
    if source.only or len(names) == 1 or len(names) > 4:
        raise source.error("brightness needs the variables tb_v and tb_h, and may have tb_3 and tb_4")
    present = _STOKES[: len(names)] or [
        each for each in _STOKES if each in _STOKES[:2] or candidates(source, each)
    ]
    layers = _layers(source, present, names, units)
    grid = CfGrid(source, source.variables[layers[0].key])
    count, incidence_deg = grid.size("incidence") or 1, None
    order: Sequence[int | None] = (None,)
    if count > 1:
        if (coordinate := grid.coordinate("incidence")) is None or count > MAX_INCIDENCES:
            raise source.error(f"`incidence` needs a coordinate of up to {MAX_INCIDENCES} angles in degrees")
        incidence_deg, places = np.unique(grid.degrees(coordinate), return_index=True)
        if incidence_deg.size < count or incidence_deg[0] < 0 or incidence_deg[-1] > 90:
            raise source.error(f"`{coordinate.name}` must hold distinct angles from 0 to 90°")
        order = places.tolist()

    def finish(maps: Array) -> Array:
        stokes_k = np.zeros((4, count, *maps.shape[1:]), np.float32)
        stokes_k[[_STOKES.index(name) for name in present]] = maps.reshape(-1, *stokes_k.shape[1:])
        return stokes_k.reshape(-1, *maps.shape[1:])

    return Recipe(layers, finish, (4, count), incidence_deg=incidence_deg, incidence_order=order)
