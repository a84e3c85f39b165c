"""Where the spacecraft and its beams go, and the Tv that they see."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from farbeam.figures.cases import CASE_LABELS
from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import legend_above, letter_panels, panels, short, span_at_least, title_panel
from farbeam.figures.palette import key
from farbeam.figures.results import Results
from farbeam.figures.trace import Trace, broken_at_jumps
from farbeam.figures.world import LATITUDE_LABEL, LONGITUDE_LABEL, draw_world
from farbeam.numerics.arrays import Array

_START: dict[str, Any] = {"color": "black", "marker": "*", "markersize": 9, "linestyle": "none"}


def draw_track(results: Results, spec: FigureSpec) -> Figure:
    (scenario,), (case,) = spec.scenarios, spec.cases
    data = results.series(scenario).sel(pattern_case=case)
    trace = Trace(results, scenario, data)
    figure, axes = panels(2, 1, 6.1, height_ratios=[7, 4])
    world, bottom = axes.flat
    draw_world(world, "0.5")
    line = {"linewidth": 0.8, "marker": "none"} if trace.joined else trace.dots(trace.x.size)
    for beam in spec.beams:
        own = data.sel(beam=beam)
        path = _path_deg(own["lon"].values, own["lat"].values)
        world.plot(*path, label=beam, **results.beam_style(beam) | line)
        trace.draw(bottom, beam, own["ta_v"].values)
    track: dict[str, Any] = {"color": "black", "linewidth": 1.7}
    if not (trace.joined or trace.spins):
        track |= {"marker": ".", "linestyle": "none"}
    lon_deg, lat_deg = _path_deg(data["sc_lon"].values, data["sc_lat"].values)
    world.plot(lon_deg, lat_deg, label="ground track", **track)
    world.plot(lon_deg[0], lat_deg[0], **_START)
    world.set(xlabel=LONGITUDE_LABEL, ylabel=LATITUDE_LABEL)
    title_panel(world, f"{short(scenario)}: ground track and boresights")
    bottom.set(xlabel=trace.label, ylabel="Antenna temperature Tv (K)")
    title_panel(bottom, f"{short(scenario)}, {CASE_LABELS[case]}")
    span_at_least(bottom, 0.01)
    letter_panels(axes)
    legend_above(figure, [*trace.beam_keys(spec.beams), key("ground track", **track), key("start", **_START)])
    return figure


def _path_deg(lon_deg: Array, lat_deg: Array) -> tuple[Array, Array]:
    lon_deg = (lon_deg + 180) % 360 - 180
    return broken_at_jumps(lon_deg, lat_deg, np.abs(np.diff(lon_deg)) > 180)
