"""The sources of error in their order, from budget.csv."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from farbeam.analysis.budget.ranking import ALL, NOMINAL, Ranking
from farbeam.figures.catalogue import FigureSpec
from farbeam.figures.key_words import source_words
from farbeam.figures.page import LEAST_ERROR, legend_above, letter_panels, panels, short
from farbeam.figures.palette import GOAL_STYLE, METHOD_LABELS, key
from farbeam.figures.results import Results
from farbeam.figures.titles import scenario_title
from farbeam.study.model import Study

_ERRORS = {
    "salinity_rms_psu": "Salinity from I (psu)",
    "angle_rms_deg": "Angle (°)",
    "tv_rms_k": "Tv (K)",
    "th_rms_k": "Th (K)",
}
_MOST_ROWS = 16
_SOURCE_COLOUR, _COLOURS = "#56B4E9", {ALL: "#0072B2", NOMINAL: "0.7"}
_PERCENTILE: dict[str, Any] = {"marker": "|", "color": "k", "markersize": 7, "mew": 1.2, "linestyle": "none"}
_SHARE: dict[str, Any] = {
    "textcoords": "offset points",
    "va": "center_baseline",
    "size": 7,
    "bbox": {"color": "white", "pad": 0.5},
}


def draw_budget(results: Results, spec: FigureSpec) -> Figure:
    study, table = results.study, results.table("budget")
    rankings = {column: Ranking.of(table, column) for column in _ERRORS}
    count = min(max(len(each.rows) for each in rankings.values()), _MOST_ROWS)
    figure, axes = panels(2, 2, 2 * (0.8 + 0.17 * max(count, 4)))
    goal_psu = study.corrections.salinity_goal_psu
    for panel, (column, ranking) in zip(axes.flat, rankings.items(), strict=True):
        goal = goal_psu if column.startswith("salinity") else None
        _draw_ranking(panel, ranking, column, study, goal)
        names = [ranking.beam] if spec.beams[1:] else []
        names += [scenario_title(study, ranking.scenario)] if spec.scenarios[1:] else []
        panel.set(xlabel=_ERRORS[column], title=short(", ".join(names), 28))
    letter_panels(axes)
    keys = [
        Patch(color=_SOURCE_COLOUR, label="rms, with its share of the variance"),
        key("95th percentile", **_PERCENTILE),
    ]
    method = METHOD_LABELS[rankings["angle_rms_deg"].method]
    legend_above(figure, [*keys, key(f"goal, {goal_psu:g} psu", **GOAL_STYLE)], f"Method: {method}")
    return figure


def _draw_ranking(axes: Axes, ranking: Ranking, column: str, study: Study, goal: float | None) -> None:
    rows = ranking.rows.head(_MOST_ROWS)
    quantity, _, unit = column.partition("_rms_")
    rms, p95, shares = (
        rows[name].to_numpy() for name in (column, f"{quantity}_p95_{unit}", f"{quantity}_share")
    )
    places, ends = np.arange(len(rows)), np.fmax(rms, p95)
    axes.barh(places, rms, 0.7, color=[_COLOURS.get(source, _SOURCE_COLOUR) for source in rows.index])
    axes.plot(p95, places, label="p95", **_PERCENTILE)
    for place, end, share in zip(places[1:], ends[1:], shares[1:], strict=True):
        if share >= 0.005:
            axes.annotate(f"{100 * share:.0f} %", (end, place), (4, 0), **_SHARE)
    if np.isnan(rms).all():
        axes.text(0.5, 0.5, "not scored", transform=axes.transAxes, ha="center")
    reach = np.nanmax([*ends, LEAST_ERROR])
    # A goal far beyond the errors would squeeze them out of sight.
    if goal and goal < 3 * reach:
        axes.axvline(goal, label="goal", **GOAL_STYLE)
        reach = max(reach, goal / 1.2)
    axes.set_yticks(places, [short(source_words(source, study), 38) for source in rows.index], size=7)
    axes.set(xlim=(0, 1.35 * reach), ylim=(len(rows) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=4)
    axes.yaxis.grid(False)
