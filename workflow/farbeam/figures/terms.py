"""Each source's share of the antenna temperature, stacked along the orbit."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import legend_above, letter_panels, panels, short, span_at_least, title_panel
from farbeam.figures.results import Results
from farbeam.figures.titles import described
from farbeam.figures.trace import Trace
from farbeam.numerics.arrays import Array

_SURFACES = {"sea": "#0072B2", "ice": "#D5ECF5", "land": "#A67C52", "surface": "#44546A"}
# Neighbours in the stack differ in lightness, and the sky's direct terms are hatched.
_OTHERS = {
    "wind": "#56B4E9",
    "atmosphere": "#009E73",
    "cosmic": "#BBBBBB",
    "galaxy": "#AA3377",
    "sun": "#E69F00",
    "moon": "#332288",
    "reflector": "#D55E00",
}
_SPARE = ("#CC79A7", "#999933", "#44AA99")
_SCANS_SHOWN = 200


def draw_terms(results: Results, spec: FigureSpec) -> Figure:
    (scenario,), (case,), (beam,) = spec.scenarios, spec.cases, spec.beams
    data = results.series(scenario).sel(pattern_case=case, beam=beam)
    trace = Trace(results, scenario, data)
    styles = _styles(data["term"].values.tolist())
    small = {name: style for name, style in styles.items() if name not in _SURFACES}
    rows = {"All terms (K)": styles} | ({"Without the surfaces (K)": small} if small else {})
    # A scan swings too fast to follow, so runs of samples are averaged.
    run = max(trace.x.size // _SCANS_SHOWN, 1) if trace.spins else 1
    figure, axes = panels(len(rows), 2, 0.6 + 2.2 * len(rows), sharex=True, sharey="row")
    for row, (label, shown) in zip(axes, rows.items(), strict=True):
        for panel, stokes in zip(row, "vh", strict=True):
            terms_k = data["ta_terms"].sel(term=list(shown), stokes=stokes).transpose("term", "time").values
            _stack(panel, _means(trace.x, run), _means(terms_k, run), list(shown.values()))
            title_panel(panel, f"T{stokes}", 2)
        row[0].set_ylabel(label)
        span_at_least(row[0], 0.01)
    figure.supxlabel(trace.label + (f"\nmeans of {run} samples" if run > 1 else ""))
    figure.align_ylabels()
    letter_panels(axes)
    figure.suptitle(described(results.study, scenario, case, f"beam {short(beam)}"))
    legend_above(figure, [Patch(**style) for style in styles.values()])
    return figure


def _styles(names: list[str]) -> dict[str, dict[str, Any]]:
    """In the order of the stack, from the ground up."""
    colours, spare = _SURFACES | _OTHERS, cycle(_SPARE)
    sources = {name: name.split("_")[0] for name in names}
    order = {source: place for place, source in enumerate(colours)}
    return {
        name: {
            "label": name.replace("_", " "),
            "facecolor": colours.get(sources[name]) or next(spare),
            "hatch": "//////" if name.endswith("_direct") else None,
            "edgecolor": "white",
            "linewidth": 0,
        }
        for name in sorted(names, key=lambda name: order.get(sources[name], len(order)))
    }


def _means(values: Array, run: int) -> Array:
    starts = np.arange(0, values.shape[-1], run)
    return np.add.reduceat(values, starts, axis=-1) / np.diff(starts, append=values.shape[-1])


def _stack(axes: Axes, x: Array, terms_k: Array, styles: list[dict[str, Any]]) -> None:
    """Each sample is a bar that reaches halfway to its neighbours. What is negative hangs below zero."""
    half = np.diff(x) / 2 if x.size > 1 else np.array([0.5])
    edges = np.concatenate([x[:1] - half[0], x[:-1] + half[: x.size - 1], x[-1:] + half[-1]])
    for part_k in (np.maximum(terms_k, 0), np.minimum(terms_k, 0)):
        for top_k, own_k, style in zip(np.cumsum(part_k, axis=0), part_k, styles, strict=True):
            if own_k.any():
                # `stairs` takes a second to find its own limits.
                low_k, high_k = (np.append(each, each[-1]) for each in (top_k - own_k, top_k))
                axes.fill_between(edges, low_k, high_k, step="post", **style).sticky_edges.y.append(0)
    axes.set_xlim(edges[0], edges[-1])
