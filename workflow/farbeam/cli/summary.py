"""The last words of a run: the headline table, and where the results are."""

import sys
from pathlib import Path

import pandas as pd

from farbeam.cli.trades import print_trade_warnings, trade_lines
from farbeam.report.headline import headline
from farbeam.storage.netcdf import stored_warnings
from farbeam.study.model import Study

_HEADINGS = {
    "mean_bias_deg": ("bias", "mean", "deg"),
    "std_bias_deg": ("bias", "std", "deg"),
    "site_angle_rms_deg": ("angle rms", "with site", "deg"),
    "apc_angle_rms_deg": ("angle rms", "with APC", "deg"),
    "salinity_rms_psu": ("salinity", "rms", "psu"),
    "apc_salinity_rms_psu": ("salinity", "with APC", "psu"),
}
_MAX_ROWS = 40
_MAX_WARNINGS = 10


def print_results(root: Path, study: Study, whole: bool) -> None:
    """After a part of the run, the tables may be missing or belong to other settings."""
    if whole:
        for warning in _scenario_warnings(root, list(study.scenarios)):
            print(f"farbeam: warning: {warning}", file=sys.stderr)
        print_trade_warnings(study, root)
        print("", *_lines(headline(root)), *trade_lines(study, root), sep="\n")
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


def _lines(table: pd.DataFrame) -> list[str]:
    shown = table.head(_MAX_ROWS)
    columns = [_padded(["", "", key, *shown[key]], "<") for key in ("scenario", "beam")]
    for key, heading in _HEADINGS.items():
        numbers = ["-" if pd.isna(value) else f"{value:z.3f}" for value in shown[key]]
        columns.append(_padded([*heading, *numbers], ">"))
    more = [f"and {len(table) - len(shown)} more rows in the report"] if len(table) > len(shown) else []
    return [
        f"Pattern case {table['pattern_case'].iloc[0]}. Bias is retrieved minus boresight Faraday angle.",
        *("  ".join(cells) for cells in zip(*columns, strict=True)),
        *more,
    ]


def _padded(cells: list[str], side: str) -> list[str]:
    width = max(map(len, cells))
    return [f"{cell:{side}{width}}" for cell in cells]
