"""Maps and latitude-time sections, with ascending and descending passes apart."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import diverging, letter_panels, panels, short, title_panel
from farbeam.figures.results import Results
from farbeam.figures.series import BIAS_LABEL
from farbeam.figures.titles import described
from farbeam.figures.world import LATITUDE_LABEL, LONGITUDE_LABEL, draw_world

_LABELS = {
    "faraday_angle": "Faraday angle (°)",
    "bias": BIAS_LABEL,
    "i_faraday": "Faraday's share of I (K)",
}
_PASSES = ("ascending", "descending")
_NO_SAMPLES = "0.75"
_LEAST_REACH = 0.001


def draw_map(results: Results, spec: FigureSpec) -> Figure:
    """A row for each beam, or for each of a scanning beam's looks."""
    data, quantity = _means(results, spec), spec.kind.removeprefix("map_")
    means = _by_look(data, spec.kind).transpose(..., "latitude", "longitude")
    rows = [(beam, look) for beam in spec.beams for look in means["look"].values]
    figure, axes = panels(len(rows), 2, 0.7 + 1.7 * len(rows), sharex=True, sharey=True)
    for row, (beam, look) in zip(axes, rows, strict=True):
        # The beams' biases differ by far more than each varies, so each has its own scale.
        scaled_on = means.sel(beam=beam) if quantity == "bias" else means
        names = [short(beam)] * (len(results.study.instrument.beams) > 1) + [look]
        _draw_passes(figure, row, means.sel(beam=beam, look=look), scaled_on, quantity, (-180, 180), names)
        for panel in row:
            draw_world(panel, "black")
    for panel in axes[-1]:
        panel.set_xlabel(LONGITUDE_LABEL)
    letter_panels(axes)
    figure.suptitle(short(described(results.study, spec.scenarios[0], spec.cases[0]), 100))
    return figure


def draw_latitude_time(results: Results, spec: FigureSpec) -> Figure:
    """A row for each quantity and look. Without an ionosphere there is only the bias."""
    (scenario,), (beam,) = spec.scenarios, spec.beams
    data, timeline = _means(results, spec).sel(beam=beam), results.study.timeline(scenario)
    centres_days = (data["time"].values - timeline.span[0]) / np.timedelta64(1, "D")
    span_days = (0, centres_days[-1] + centres_days[0])
    quantities = list(_LABELS) if results.has_ionosphere(scenario) else ["bias"]
    means = {name: _by_look(data, f"zonal_{name}").transpose(..., "latitude", "time") for name in quantities}
    rows = [(name, look) for name in quantities for look in means[name]["look"].values]
    figure, axes = panels(len(rows), 2, 0.8 + 1.7 * len(rows), sharex=True, sharey=True)
    for row, (name, look) in zip(axes, rows, strict=True):
        _draw_passes(figure, row, means[name].sel(look=look), means[name], name, span_days, [look])
    for panel in axes[-1]:
        panel.set(xlabel=f"Time from {timeline.start:%Y-%m-%d %H:%M} UTC (days)", yticks=range(-60, 61, 30))
    letter_panels(axes)
    figure.suptitle(short(described(results.study, scenario, spec.cases[0], f"beam {short(beam)}"), 100))
    return figure


def _means(results: Results, spec: FigureSpec) -> xr.Dataset:
    return results.dataset("maps", spec.scenarios[0]).sel(pattern_case=spec.cases[0], beam=list(spec.beams))


def _by_look(data: xr.Dataset, name: str) -> xr.DataArray:
    """A beam that does not scan has one look, with no name."""
    return data[f"{name}_by_look"] if f"{name}_by_look" in data else data[name].expand_dims(look=[""])


def _draw_passes(
    figure: Figure,
    row: Any,
    field: xr.DataArray,
    scaled_on: xr.DataArray,
    quantity: str,
    x_span: tuple[float, float],
    names: list[str],
) -> None:
    """Two panels and their colour bar, which is white at zero."""
    label, centre = _LABELS[quantity], 0.0
    # A bias that keeps its sign would be one flat colour, so its mean is taken off.
    if quantity == "bias" and (scaled_on.min() > _LEAST_REACH or scaled_on.max() < -_LEAST_REACH):
        centre = float(scaled_on.mean())
        label += f"\nless its mean of {centre:+.3f}°".replace("-", "−")
    scale = diverging(scaled_on - centre, least=_LEAST_REACH)
    for axes, orbit_pass in zip(row, _PASSES, strict=True):
        values, extent = field.sel(orbit_pass=orbit_pass).values - centre, (*x_span, -90, 90)
        image = axes.imshow(
            values, origin="lower", extent=extent, aspect="auto", interpolation="none", **scale
        )
        axes.set_facecolor(_NO_SAMPLES)
        axes.grid(False)
        title_panel(axes, ", ".join(filter(None, [*names, orbit_pass])), 2)
        if not (np.abs(values) > _LEAST_REACH / 20).any():
            note = f"within {_LEAST_REACH / 20:.5f} of zero" if np.isfinite(values).any() else "no samples"
            axes.text(0.5, 0.5, note, transform=axes.transAxes, ha="center", backgroundcolor="white")
    row[0].set_ylabel(LATITUDE_LABEL)
    figure.colorbar(image, ax=row, label=label, pad=0.015, aspect=14)
