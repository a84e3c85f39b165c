"""Maps and latitude-time sections, with ascending and descending passes apart."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from farbeam.figures.cases import CASE_LABELS
from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import letter_panels, panels, short, title_panel
from farbeam.figures.results import Results
from farbeam.figures.series import BIAS_LABEL
from farbeam.figures.world import LATITUDE_LABEL, LONGITUDE_LABEL, draw_world

_LABELS = {
    "faraday_angle": "Faraday angle (°)",
    "bias": BIAS_LABEL,
    "i_faraday": "Faraday's share of I (K)",
}
_PASSES = ("ascending", "descending")
_NO_SAMPLES = "0.75"
_LEAST_SPAN = 0.002
# Without the darkest part, on which coastlines would vanish.
_SEQUENTIAL = ListedColormap(colormaps["viridis"](np.linspace(0.2, 1, 256)))


def draw_map(results: Results, spec: FigureSpec) -> Figure:
    data, quantity = _means(results, spec), spec.kind.removeprefix("map_")
    figure, axes = panels(len(spec.beams), 2, 0.7 + 1.7 * len(spec.beams), sharex=True, sharey=True)
    for row, beam in zip(axes, spec.beams, strict=True):
        field = data[spec.kind].sel(beam=beam).transpose(..., "latitude", "longitude")
        # The beams' biases differ by far more than each varies, so each has its own scale.
        scaled_on = field if quantity == "bias" else data[spec.kind]
        _draw_passes(figure, row, field, scaled_on, quantity, (-180, 180), f"{short(beam)}, ")
        for panel in row:
            draw_world(panel, "black")
    for panel in axes[-1]:
        panel.set_xlabel(LONGITUDE_LABEL)
    letter_panels(axes)
    figure.suptitle(f"{short(spec.scenarios[0])}, {CASE_LABELS[spec.cases[0]]}")
    return figure


def draw_latitude_time(results: Results, spec: FigureSpec) -> Figure:
    (scenario,), (beam,) = spec.scenarios, spec.beams
    data, timeline = _means(results, spec).sel(beam=beam), results.study.timeline(scenario)
    centres_days = (data["time"].values - timeline.span[0]) / np.timedelta64(1, "D")
    span_days = (0, centres_days[-1] + centres_days[0])
    figure, axes = panels(len(_LABELS), 2, 5.9, sharex=True, sharey=True)
    for row, quantity in zip(axes, _LABELS, strict=True):
        field = data[f"zonal_{quantity}"].transpose(..., "latitude", "time")
        _draw_passes(figure, row, field, field, quantity, span_days, "")
    for panel in axes[-1]:
        panel.set(xlabel=f"Time from {timeline.start:%Y-%m-%d %H:%M} UTC (days)", yticks=range(-60, 61, 30))
    letter_panels(axes)
    figure.suptitle(f"{short(scenario)}, {CASE_LABELS[spec.cases[0]]}, beam {short(beam)}")
    return figure


def _means(results: Results, spec: FigureSpec) -> xr.Dataset:
    return results.dataset("maps", spec.scenarios[0]).sel(pattern_case=spec.cases[0], beam=list(spec.beams))


def _draw_passes(
    figure: Figure,
    row: Any,
    field: xr.DataArray,
    scaled_on: xr.DataArray,
    quantity: str,
    x_span: tuple[float, float],
    title: str,
) -> None:
    """Two panels and their colour bar."""
    scale = _colour_scale(scaled_on, about_zero=quantity != "bias")
    for axes, orbit_pass in zip(row, _PASSES, strict=True):
        values, extent = field.sel(orbit_pass=orbit_pass).values, (*x_span, -90, 90)
        image = axes.imshow(
            values, origin="lower", extent=extent, aspect="auto", interpolation="none", **scale
        )
        axes.set_facecolor(_NO_SAMPLES)
        axes.grid(False)
        title_panel(axes, title + orbit_pass, 2)
    row[0].set_ylabel(LATITUDE_LABEL)
    figure.colorbar(image, ax=row, label=_LABELS[quantity], pad=0.015, aspect=14)


def _colour_scale(field: xr.DataArray, about_zero: bool) -> dict[str, Any]:
    low, high = float(field.min()), float(field.max())
    if about_zero:
        reach = max(-low, high, _LEAST_SPAN / 2)
        return {"cmap": colormaps["RdBu_r"], "vmin": -reach, "vmax": reach}
    margin = max(_LEAST_SPAN - (high - low), 0) / 2
    return {"cmap": _SEQUENTIAL, "vmin": low - margin, "vmax": high + margin}
