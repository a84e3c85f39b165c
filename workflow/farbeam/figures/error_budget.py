"""What each correction leaves, from corrections.csv."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from farbeam.figures.cases import CASE_LABELS
from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.page import LEAST_ERROR, letter_panels, log_axis, panels, short
from farbeam.figures.palette import GOAL_STYLE, METHOD_LABELS, METHOD_STYLES, key
from farbeam.figures.results import Results

ERROR_LABELS = {
    "angle_rms_deg": "Angle (°)",
    "i_rms_k": "I (K)",
    "vtec_rms_tecu": "VTEC (TECU)",
    "salinity_rms_psu": "Salinity from I (psu)",
    "salinity_vh_rms_psu": "Salinity from Tv, Th (psu)",
}
_METHODS = ("none", "reference_site", "apc")
_MAX_ROWS = 32
_NOISE: dict[str, Any] = {"marker": "|", "markersize": 6, "markeredgewidth": 1.3, "linestyle": "none"}


def draw_error_budget(results: Results, spec: FigureSpec) -> Figure:
    table, scope = _rows(results.table("corrections"), spec)
    names = list(table.loc[["none"], "row"])
    options = results.study.corrections
    figure, axes = panels(2, 3, 2 * (0.8 + 0.21 * max(len(names), 5)), sharey="row")
    for panel, (column, label) in zip(axes.flat, ERROR_LABELS.items(), strict=False):
        goal = options.salinity_goal_psu if column.startswith("salinity") else None
        _draw_errors(panel, table, column, goal, bool(options.noise))
        panel.set_xlabel(label)
    for panel in axes[:, 0]:
        panel.set_yticks(range(len(names)), names)
        panel.set_ylim(len(names) - 0.5, -0.5)
    keys = [key(METHOD_LABELS[method], linestyle="none", **METHOD_STYLES[method]) for method in _METHODS]
    keys.append(key(f"goal, {options.salinity_goal_psu:g} psu", **GOAL_STYLE))
    if options.noise:
        keys.append(key(f"noise, mean of {options.noise.average_samples}", color="0.4", **_NOISE))
    letter_panels(axes.flat[:-1])
    axes[1, 2].set_axis_off()
    axes[1, 2].legend(handles=keys, loc="center")
    figure.suptitle(f"Rms error against the boresight: {CASE_LABELS[spec.cases[0]]}{scope}")
    return figure


def _rows(table: pd.DataFrame, spec: FigureSpec) -> tuple[pd.DataFrame, str]:
    """The table by method, with each row's label; and what the rows stand for."""
    table = table[table["pattern_case"] == spec.cases[0]]
    if len(spec.scenarios) == 1:
        scope = f", scenario {short(spec.scenarios[0])}"
    elif len(spec.scenarios) * len(spec.beams) > _MAX_ROWS:
        table = table.groupby(["beam", "method"], sort=False).max(numeric_only=True).reset_index()
        scope = f", the worst of {len(spec.scenarios)} scenarios"
    else:
        names = table[["scenario", "beam"]].map(short, length=14).agg(", ".join, axis=1)
        return table.assign(row=names).set_index("method"), ""
    return table.assign(row=table["beam"].map(short)).set_index("method"), scope


def _draw_errors(axes: Axes, table: pd.DataFrame, column: str, goal: float | None, noisy: bool) -> None:
    columns = [column, column.replace("_rms_", "_noise_")] if noisy else [column]
    errors = table[columns].clip(lower=LEAST_ERROR)
    for place, method in enumerate(_METHODS):
        own, style = errors.loc[[method]].to_numpy(), METHOD_STYLES[method]
        y = np.arange(len(own)) + 0.24 * (place - 1)
        axes.plot(own[:, 0], y, linestyle="none", markersize=3.6, label=method, **style)
        if noisy:
            axes.plot(own[:, 1], y, color=style["color"], label=f"{method} noise", **_NOISE)
    across = axes.get_yaxis_transform()
    for row in range(1, len(own), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0, zorder=0)
    unscored = np.isnan([errors.loc[[method], column] for method in _METHODS]).all(axis=0)
    for row in np.flatnonzero(unscored).tolist():
        axes.text(0.5, row, "not scored", transform=across, ha="center", va="center", color="0.35", size=7)
    if goal:
        axes.axvline(goal, label="goal", **GOAL_STYLE)
    shown = [*errors.to_numpy()[errors.notna()], *([goal] if goal else [])] or [1.0]
    log_axis(axes, "x", min(shown), max(shown))
    axes.grid(False, axis="y")
    axes.grid(color="0.82", axis="x")
    axes.tick_params(axis="y", length=0)
