"""What each correction leaves, from corrections.csv."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.method_errors import method_label
from farbeam.figures.page import LEAST_ERROR, legend_above, letter_panels, log_axis, panels, short
from farbeam.figures.palette import GOAL_STYLE, METHOD_LABELS, METHOD_STYLES, key
from farbeam.figures.results import Results
from farbeam.figures.titles import described, scenario_title

ERROR_LABELS = {
    "angle_rms_deg": "Angle (°)",
    "i_rms_k": "I (K)",
    "vtec_rms_tecu": "VTEC (TECU)",
    "salinity_rms_psu": "Salinity from I (psu)",
    "salinity_vh_rms_psu": "Salinity from Tv, Th (psu)",
}
_PANELS = ERROR_LABELS | {"q_rms_k": "Q, turned back (K)"}
_MAX_ROWS = 32
_NOISE: dict[str, Any] = {"marker": "|", "markersize": 6, "markeredgewidth": 1.3, "linestyle": "none"}


def draw_error_budget(results: Results, spec: FigureSpec) -> Figure:
    table, scope = _rows(results, spec)
    names = list(table.groupby("place")["row"].first())
    methods = [name for name in METHOD_LABELS if name in table.index]
    options = results.study.corrections
    row_in = max(0.21, 0.05 * len(methods))
    figure, axes = panels(2, 3, 2 * (0.8 + row_in * max(len(names), 4)), sharey="row")
    for panel, (column, label) in zip(axes.flat, _PANELS.items(), strict=True):
        goal = options.salinity_goal_psu if column.startswith("salinity") else None
        _draw_errors(panel, table, methods, column, goal, bool(options.noise))
        panel.set_xlabel(label)
    for panel in axes[:, 0]:
        panel.set_yticks(range(len(names)), names)
        panel.set_ylim(len(names) - 0.5, -0.5)
    flattered = table["prior_is_flown"].groupby("method").mean()
    keys = [
        key(method_label(name, flattered[name]), linestyle="none", **METHOD_STYLES[name]) for name in methods
    ]
    keys.append(key(f"goal, {options.salinity_goal_psu:g} psu", **GOAL_STYLE))
    if noise := options.noise:
        averaged = f"over {noise.cell_km:g} km" if noise.cell_km else f"of {noise.average_samples}"
        keys.append(key(f"noise, mean {averaged}", color="0.4", **_NOISE))
    letter_panels(axes)
    legend_above(figure, keys, ", ".join(filter(None, ("Rms error against the boresight", scope))))
    return figure


def _rows(results: Results, spec: FigureSpec) -> tuple[pd.DataFrame, str]:
    """The table by method, with each row's label and place; and what the rows stand for."""
    table, study = results.table("corrections"), results.study
    table = table[table["pattern_case"] == spec.cases[0]]
    scope = described(study, spec.scenarios[0] if len(spec.scenarios) == 1 else None, spec.cases[0])
    keys = ["beam"]
    if len(spec.scenarios) > 1 and len(spec.scenarios) * len(spec.beams) > _MAX_ROWS:
        table = table.groupby(["beam", "method"], sort=False).max(numeric_only=True).reset_index()
        scope = described(study, None, spec.cases[0], f"the worst of {len(spec.scenarios)} scenarios")
    elif len(spec.scenarios) > 1:
        table = table.assign(title=[scenario_title(study, name) for name in table["scenario"]])
        keys = ["scenario", "beam"]
    words = table[["title", "beam"] if keys[1:] else keys].map(short, length=19 if keys[1:] else 26)
    place = table.groupby(keys, sort=False).ngroup()
    return table.assign(row=words.agg(", ".join, axis=1), place=place).set_index("method"), scope


def _draw_errors(
    axes: Axes, table: pd.DataFrame, methods: list[str], column: str, goal: float | None, noisy: bool
) -> None:
    columns = [column, column.replace("_rms_", "_noise_")] if noisy else [column]
    errors = table[columns].clip(lower=LEAST_ERROR)
    for index, method in enumerate(methods):
        own, style = errors.loc[[method]].to_numpy(), METHOD_STYLES[method]
        y = table.loc[[method], "place"].to_numpy() + 0.75 * ((index + 0.5) / len(methods) - 0.5)
        axes.plot(own[:, 0], y, linestyle="none", markersize=3.6, label=method, **style)
        if noisy:
            axes.plot(own[:, 1], y, color=style["color"], label=f"{method} noise", **_NOISE)
    across = axes.get_yaxis_transform()
    for row in range(1, table["place"].max() + 1, 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0, zorder=0)
    unscored = table.groupby("place")[column].count() == 0
    for row in np.flatnonzero(unscored).tolist():
        axes.text(0.5, row, "not scored", transform=across, ha="center", va="center", color="0.35", size=7)
    if goal:
        axes.axvline(goal, label="goal", **GOAL_STYLE)
    shown = [*errors.to_numpy()[errors.notna()], *([goal] if goal else [])] or [1.0]
    log_axis(axes, "x", min(shown), max(shown))
    axes.grid(False, axis="y")
    axes.grid(color="0.82", axis="x")
    axes.tick_params(axis="y", length=0)
