"""The last words of a run: the headline table, and where the results are."""

import sys
from pathlib import Path
from textwrap import fill

import pandas as pd

from farbeam.cli.trades import print_trade_warnings, trade_lines
from farbeam.report.assumptions import assumptions
from farbeam.report.headline import FLOWN_PRIOR, METHOD_NAMES, Headline, headline
from farbeam.storage.netcdf import stored_warnings
from farbeam.study.model import Study

_WIDTH = 100
_MAX_ROWS = 40
_MAX_WARNINGS = 10


def print_results(root: Path, study: Study, whole: bool) -> None:
    """After a part of the run, the tables may be missing or belong to other settings."""
    if whole:
        for warning in _scenario_warnings(root, list(study.scenarios)):
            print(f"farbeam: warning: {warning}", file=sys.stderr)
        print_trade_warnings(study, root)
        print(
            "",
            *_lines(headline(root), study),
            fill(assumptions(study), _WIDTH),
            *trade_lines(study, root),
            sep="\n",
        )
        print(f"\nReport:  {root / 'report.html'}")
    print(f"Results: {root}/")


def _scenario_warnings(root: Path, scenarios: list[str]) -> list[str]:
    """Those that only the results could raise, such as a wrapped angle or an empty score."""
    found = []
    for name in scenarios:
        paths = [root / folder / f"{name}.nc" for folder in ("statistics", "corrections")]
        inherited = stored_warnings(root / "antenna_temperature" / f"{name}.nc")
        found += [text for path in paths for text in stored_warnings(path) if text not in inherited]
    more = [f"and {len(found) - _MAX_WARNINGS} more in the report"] if len(found) > _MAX_WARNINGS else []
    return found[:_MAX_WARNINGS] + more


def _lines(table: Headline, study: Study) -> list[str]:
    rows = table.angle_deg.index[:_MAX_ROWS]
    columns = [_padded(["", "", key, *rows.get_level_values(key)], "<") for key in ("scenario", "beam")]
    for quantity, unit, errors, marked, sign in (
        ("angle", "deg", table.angle_deg, table.flattered, "*"),
        ("salinity", "psu", table.salinity_psu, table.bounded, ">"),
    ):
        for method in errors:
            numbers = [
                "-" if pd.isna(value) else f"{sign if mark else ''}{value:.3f}"
                for value, mark in zip(errors.loc[rows, method], marked.loc[rows, method], strict=True)
            ]
            columns.append(_padded([quantity, METHOD_NAMES[method], unit, *numbers], ">"))
    case = f", in pattern case {table.pattern_case}" * (study.pattern_cases != ["general"])
    left = len(table.angle_deg) - len(rows)
    return [
        f"Rms errors over open sea, by method{case}.",
        *("  ".join(cells) for cells in zip(*columns, strict=True)),
        *([f"and {left} more rows in the report"] if left else []),
        *([f"* {FLOWN_PRIOR}"] if table.flattered.loc[rows].any(axis=None) else []),
    ]


def _padded(cells: list[str], side: str) -> list[str]:
    width = max(map(len, cells))
    return [f"{cell:{side}{width}}" for cell in cells]
