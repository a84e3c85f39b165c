"""Where the spacecraft and its beams go, and the Tv that they see."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import AutoLocator

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import legend_above, letter_panels, panels, span_at_least, title_panel
from farbeam.figures.palette import key
from farbeam.figures.results import Results
from farbeam.figures.titles import described
from farbeam.figures.trace import Trace, broken_at_jumps
from farbeam.figures.world import LATITUDE_LABEL, LONGITUDE_LABEL, draw_world
from farbeam.geometry.earth import vertical
from farbeam.numerics.arrays import Array, dot

_SWATH_COLOUR = "#F5D9A0"
_SWATH_POINTS = 500
_START: dict[str, Any] = {"color": "black", "marker": "*", "markersize": 9, "linestyle": "none"}


def draw_track(results: Results, spec: FigureSpec) -> Figure:
    (scenario,), (case,) = spec.scenarios, spec.cases
    data = results.series(scenario).sel(pattern_case=case)
    trace = Trace(results, scenario, data)
    figure, axes = panels(2, 1, 6.1, height_ratios=[7, 4])
    world, bottom = axes.flat
    draw_world(world, "0.5")
    _zoom(world, np.append(data["lon"], data["sc_lon"]), np.append(data["lat"], data["sc_lat"]))
    keys = trace.beam_keys(spec.beams)
    if trace.banded:
        _draw_swath(world, data)
        keys.append(Patch(color=_SWATH_COLOUR, label="swath"))
    for beam in spec.beams:
        own = data.sel(beam=beam)
        trace.draw(bottom, beam, own["ta_v"].values)
        if not trace.banded:
            count, path = trace.x.size, _path_deg(own["lon"].values, own["lat"].values)
            line = {"linewidth": 0.8} | trace.markers(beam, count) if trace.joined else trace.dots(count)
            world.plot(*path, label=beam, **results.beam_style(beam) | line)
    track: dict[str, Any] = {"color": "black", "linewidth": 1.7}
    if not (trace.joined or trace.spins):
        track |= {"marker": ".", "linestyle": "none"}
    lon_deg, lat_deg = _path_deg(data["sc_lon"].values, data["sc_lat"].values)
    world.plot(lon_deg, lat_deg, label="ground track", **track)
    world.plot(lon_deg[0], lat_deg[0], **_START)
    world.set(xlabel=LONGITUDE_LABEL, ylabel=LATITUDE_LABEL)
    title_panel(world, f"Ground track and {'swath' if trace.banded else 'boresights'}")
    bottom.set(xlabel=trace.label, ylabel="Antenna temperature Tv (K)")
    title_panel(bottom, described(results.study, scenario, case))
    span_at_least(bottom, 0.01)
    letter_panels(axes)
    legend_above(figure, [*keys, key("ground track", **track), key("start", **_START)])
    return figure


def _draw_swath(world: Axes, data: xr.Dataset) -> None:
    """All within the widest scan circle. The footprints themselves would alias into false curves."""
    below = vertical(data["sc_lat"].values, data["sc_lon"].values)
    cosines = dot(vertical(data["lat"].values, data["lon"].values), below[:, None])
    lon_deg, lat_deg = np.linspace(*world.get_xlim(), 241), np.linspace(*world.get_ylim(), 121)
    places = vertical(*np.meshgrid(lat_deg, lon_deg, indexing="ij"))
    nearest = np.full(places.shape[1:], -1.0)
    for each in below.T[:: -(-below.shape[1] // _SWATH_POINTS)]:
        nearest = np.maximum(nearest, np.tensordot(each, places, axes=1))
    edge = np.nanmedian(cosines, axis=1).min()
    world.contourf(lon_deg, lat_deg, nearest, [edge, 2], colors=[_SWATH_COLOUR], zorder=0)


def _zoom(world: Axes, lon_deg: Array, lat_deg: Array) -> None:
    """A short run would be a speck on the whole Earth."""
    (west, east), (south, north) = (
        (np.nanmin(each), np.nanmax(each)) for each in ((lon_deg + 180) % 360 - 180, lat_deg)
    )
    half_height_deg = max(0.6 * (north - south), 0.3 * (east - west), 8)
    if half_height_deg > 50:
        return
    for axis, middle, half, edge in (
        (world.xaxis, (west + east) / 2, 2 * half_height_deg, 180),
        (world.yaxis, (south + north) / 2, half_height_deg, 90),
    ):
        middle = np.clip(middle, half - edge, edge - half)
        axis.set_view_interval(middle - half, middle + half, ignore=True)
        axis.set_major_locator(AutoLocator())


def _path_deg(lon_deg: Array, lat_deg: Array) -> tuple[Array, Array]:
    lon_deg = (lon_deg + 180) % 360 - 180
    return broken_at_jumps(lon_deg, lat_deg, np.abs(np.diff(lon_deg)) > 180)
