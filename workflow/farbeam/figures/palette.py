"""Colours and markers. Each series has both, so that none is told by its colour alone."""

from typing import Any

from matplotlib import colormaps
from matplotlib.lines import Line2D

# From Okabe and Ito's set for colour-blind readers. Its yellow is too faint for a line.
_DISTINCT = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^Dv<>P"

METHOD_LABELS = {
    "none": "no correction",
    "reference_site": "reference site",
    "apc_nominal": "APC, nominal",
    "apc": "APC",
    "model": "model",
    "unrotated": "APC, unrotated",
    "tec_map": "APC, TEC map",
}
METHOD_STYLES: dict[str, dict[str, Any]] = {
    "none": {"color": "#000000", "marker": "o"},
    "reference_site": {"color": "#E69F00", "marker": "s"},
    "apc_nominal": {"color": "#56B4E9", "marker": "^"},
    "apc": {"color": "#AA3377", "marker": "D"},
    "model": {"color": "#009E73", "marker": "P"},
    "unrotated": {"color": "#888888", "marker": "X"},
    "tec_map": {"color": "#0072B2", "marker": "v"},
}
GOAL_STYLE: dict[str, Any] = {"color": "0.25", "linestyle": "--", "linewidth": 0.9}


def beam_style(index: int, count: int) -> dict[str, Any]:
    return ramp_style(index, count) | ({"color": _DISTINCT[index]} if count <= len(_DISTINCT) else {})


def ramp_style(index: int, count: int) -> dict[str, Any]:
    """For series that have an order: from dark to light."""
    colour = colormaps["viridis"](0.85 * index / max(count - 1, 1))
    return {"color": colour, "marker": _MARKERS[index % len(_MARKERS)]}


def key(label: str, **line: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], label=label, **line)
