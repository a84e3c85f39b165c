"""The retrieved angle and I along the orbit. Each scenario and pattern case has a column."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from farbeam.analysis.bias import bias_deg
from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import legend_above, letter_panels, panels, span_at_least, title_panel
from farbeam.figures.results import Results
from farbeam.figures.titles import described
from farbeam.figures.trace import Trace
from farbeam.numerics.arrays import Array

ANGLE_LABEL = "Retrieved angle (°)"
BIAS_LABEL = "Retrieved − boresight (°)"
_AMBIGUOUS: dict[str, Any] = {"color": "0.85", "label": "ambiguous by 180°"}
_NOT_SEA: dict[str, Any] = {"color": "#F6EBD5", "label": "land or ice in view"}
_NOTABLE_SHARE = 0.01


def draw_angle(results: Results, spec: FigureSpec) -> Figure:
    figure, axes = _page(spec, 4.7, height_ratios=[3, 2])
    shown: dict[str, dict[str, Any]] = {}
    for (top, bottom), trace, data in _columns(results, spec, axes):
        biases_deg = bias_deg(data)
        for index, beam in enumerate(spec.beams):
            trace.draw(top, beam, data["retrieved_angle"].values[index], period=180)
            trace.draw_reference(top, beam, data["faraday_angle"].values[index])
            trace.draw(bottom, beam, biases_deg[index], period=180)
        for panel, where, style in (
            (top, _off_the_sea(trace, data), _NOT_SEA),
            (bottom, _off_the_sea(trace, data), _NOT_SEA),
            (top, data["angle_ambiguous"].values.any(axis=0), _AMBIGUOUS),
        ):
            if where.any():
                # The edge line keeps a lone sample visible.
                across = panel.get_xaxis_transform()
                panel.fill_between(trace.x, 0, 1, where=where, transform=across, zorder=0, **style)
                shown[style["label"]] = style
    _label_rows(figure, axes, {ANGLE_LABEL: 0.01, BIAS_LABEL: 0.01})
    keys, references = trace.beam_keys(spec.beams), trace.reference_keys(spec.beams)
    shading = [Patch(**style) for style in shown.values()]
    if len(keys) == len(references) > 1:
        paired = [each for pair in zip(keys, references, strict=True) for each in pair]
        legend_above(figure, paired + shading, most_columns=len(keys) + bool(shading))
    else:
        legend_above(figure, keys + references + shading)
    return figure


def draw_geometric_angle(results: Results, spec: FigureSpec) -> Figure:
    """With no ionosphere the boresight angle is zero, so the retrieved angle is itself the bias."""
    figure, axes = _page(spec, 2.7, height_ratios=[1])
    for (panel,), trace, data in _columns(results, spec, axes):
        for index, beam in enumerate(spec.beams):
            trace.draw(panel, beam, data["retrieved_angle"].values[index], period=180)
    _label_rows(figure, axes, {ANGLE_LABEL: 0.01})
    legend_above(figure, trace.beam_keys(spec.beams))
    return figure


def draw_stokes_i(results: Results, spec: FigureSpec) -> Figure:
    """Without an ionosphere there is no panel for Faraday's share."""
    rotates = any(results.has_ionosphere(name) for name in spec.scenarios)
    figure, axes = _page(spec, 4.2, [1, 1]) if rotates else _page(spec, 2.7, [1])
    # Beams lie kelvins apart, which would hide changes of a tenth.
    centred = len(spec.beams) > 1
    for column, trace, data in _columns(results, spec, axes):
        for index, beam in enumerate(spec.beams):
            i_k = data["ta_v"].values[index] + data["ta_h"].values[index]
            trace.draw(column[0], beam, i_k - float(xr.DataArray(i_k).mean()) if centred else i_k)
            if rotates:
                trace.draw(column[1], beam, data["ta_i_faraday"].values[index])
    labels = ["I − its mean (K)" if centred else "I = Tv + Th (K)", "Faraday's share of I (K)"]
    _label_rows(figure, axes, dict.fromkeys(labels[: len(axes)], 0.002))
    legend_above(figure, trace.beam_keys(spec.beams))
    return figure


def _page(spec: FigureSpec, height_in: float, height_ratios: list[int]) -> tuple[Figure, Any]:
    columns = len(spec.scenarios) * len(spec.cases)
    return panels(
        len(height_ratios), columns, height_in, sharex="col", sharey="row", height_ratios=height_ratios
    )


def _columns(results: Results, spec: FigureSpec, axes: Any) -> Iterator[tuple[Any, Trace, xr.Dataset]]:
    """Each column's panels, titled and labelled, with its data on (beam, time)."""
    columns, count = iter(axes.T), axes.shape[1]
    for scenario in spec.scenarios:
        data = results.series(scenario).sel(beam=list(spec.beams))
        trace = Trace(results, scenario, data)
        for case in spec.cases:
            column = next(columns)
            title_panel(column[0], described(results.study, scenario, case), count)
            column[-1].set_xlabel(trace.label if count < 3 else trace.label.replace(" from ", " from\n"))
            yield column, trace, data.sel(pattern_case=case)


def _label_rows(figure: Figure, axes: Any, least_spans: dict[str, float]) -> None:
    for panel, (label, span) in zip(axes[:, 0], least_spans.items(), strict=True):
        panel.set_ylabel(label)
        span_at_least(panel, span)
    figure.align_ylabels()
    letter_panels(axes)


def _off_the_sea(trace: Trace, data: xr.Dataset) -> Array:
    """Where coasts and a small Q make the angle jump. A scanner passes in and out of that at every turn."""
    share = data["land_share"] + data.get("ice_fraction", 0)
    return np.asarray((share > _NOTABLE_SHARE).any("beam").values & (not trace.banded))
