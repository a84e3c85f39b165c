"""The errors against one or two swept settings, from sweep.csv."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from farbeam.figures.cases import CASE_LABELS
from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.error_budget import ERROR_LABELS
from farbeam.figures.page import (
    LEAST_ERROR,
    legend_above,
    letter_panels,
    log_axis,
    panels,
    short,
    title_panel,
)
from farbeam.figures.palette import GOAL_STYLE, METHOD_LABELS, METHOD_STYLES, key, ramp_style
from farbeam.figures.results import Results

_COLUMNS = ["salinity_rms_psu", "salinity_vh_rms_psu", "angle_rms_deg"]
_LABELS = METHOD_LABELS | {"apc": "APC, refitted"}


def draw_sweep(results: Results, spec: FigureSpec) -> Figure:
    sweep = results.study.sweep or {}
    # The setting with more values goes along the axis, which leaves fewer lines to tell apart.
    along, *across = sorted(sweep, key=lambda path: -len(set(sweep[path])))
    table, scope = _swept_rows(results.table("sweep"), spec, list(sweep))
    worst = table.groupby(["method", *across, along])[_COLUMNS].max().clip(lower=LEAST_ERROR)
    goal_psu = results.study.corrections.salinity_goal_psu
    figure, by_error, keys = _draw_two(worst) if across else _draw_one(worst)
    for column, group in zip(_COLUMNS, by_error, strict=True):
        goals = [goal_psu] if column.startswith("salinity") else []
        shown = [*worst[column].dropna(), *goals] or [1.0]
        for axes in group:
            axes.margins(x=0.06)
            log_axis(axes, "y", min(shown), max(shown))
            for goal in goals:
                axes.axhline(goal, label="goal", **GOAL_STYLE)
        group[0].set_ylabel(ERROR_LABELS[column])
    letter_panels(by_error)
    figure.supxlabel(f"{short(along, 90)}\nrms errors; {scope}")
    keys.append(key(f"goal, {goal_psu:g} psu", **GOAL_STYLE))
    legend_above(figure, keys, short(across[0], 90) if across else None)
    return figure


def _swept_rows(table: pd.DataFrame, spec: FigureSpec, paths: list[str]) -> tuple[pd.DataFrame, str]:
    """Without the beams and scenarios that the sweep leaves alone, whose errors could mask its effect."""
    table, scope = table[table["pattern_case"] == spec.cases[0]], [CASE_LABELS[spec.cases[0]]]
    for column, parent, names in (
        ("beam", "instrument.beams", spec.beams),
        ("scenario", "scenarios", spec.scenarios),
    ):
        named = [[name for name in names if path.startswith(f"{parent}.{name}.")] for path in paths]
        swept = sorted({name for each in named for name in each}) if all(named) else list(names)
        table = table[table[column].isin(swept)]
        scope.append(f"{column} {short(swept[0])}" if len(swept) == 1 else f"worst of {len(swept)} {column}s")
    return table, ", ".join(scope)


def _draw_one(worst: pd.DataFrame) -> tuple[Figure, Any, list[Any]]:
    """A panel for each error, and a line for each method."""
    figure, (row,) = panels(1, len(_COLUMNS), 3.0)
    # The reference site moves only the angle, so its wider, open markers ring those that they hide.
    styles = METHOD_STYLES | {
        "reference_site": METHOD_STYLES["reference_site"] | {"markersize": 7, "fillstyle": "none", "ls": ":"}
    }
    for axes, column in zip(row, _COLUMNS, strict=True):
        for method, style in styles.items():
            line = worst.loc[method, column]
            axes.plot(line.index, line.to_numpy(), label=method, **style)
    return figure, row[:, None], [key(_LABELS[method], **style) for method, style in styles.items()]


def _draw_two(worst: pd.DataFrame) -> tuple[Figure, Any, list[Any]]:
    """A row for each error, a column for each method, and a line for each value of the second setting."""
    figure, axes = panels(len(_COLUMNS), len(_LABELS), 6.0, sharex=True, sharey="row")
    values = worst.index.unique(1)
    styles = {value: ramp_style(index, len(values)) for index, value in enumerate(values)}
    for column_axes, (method, title) in zip(axes.T, _LABELS.items(), strict=True):
        title_panel(column_axes[0], title, len(_LABELS))
        for panel, column in zip(column_axes, _COLUMNS, strict=True):
            for value, style in styles.items():
                line = worst[column].loc[method, value]
                panel.plot(line.index, line.to_numpy(), label=f"{value:g}", markersize=3, **style)
    return figure, axes, [key(f"{value:g}", **style) for value, style in styles.items()]
