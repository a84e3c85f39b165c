"""The sweep's and the budget's results in the terminal."""

import sys
from pathlib import Path
from textwrap import fill

from farbeam.pipeline.records import Record, record_path
from farbeam.report.trades import Trade, trades
from farbeam.study.model import Study

_MOST_WARNINGS = 10
_WIDTH = 100


def trade_lines(study: Study, root: Path) -> list[str]:
    return [line for trade in trades(study, root) for line in ("", fill(trade.intro, _WIDTH), *_table(trade))]


def print_trade_warnings(study: Study, root: Path) -> None:
    """Those that only the results of a sweep's points, or the budget's draws, could raise."""
    found = []
    for table, start, wanted in (("sweep", "sweep at ", study.sweep), ("budget", "as_built", study.as_built)):
        if wanted and (record := Record.read(record_path(str(root), f"{root}/tables/{table}.csv"))):
            found += [text for text in record.warnings if text.startswith(start)]
    more = [f"and {len(found) - _MOST_WARNINGS} more in the report"] if found[_MOST_WARNINGS:] else []
    for text in found[:_MOST_WARNINGS] + more:
        print(f"farbeam: warning: {text}", file=sys.stderr)


def _table(trade: Trade) -> list[str]:
    padded = []
    for column in trade.columns:
        *words, unit = column.heading
        cells = [*words, unit.replace("°C", "deg C").replace("°", "deg"), *column.cells]
        width = max(map(len, cells))
        padded.append([cell.rjust(width) if column.numeric else cell.ljust(width) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*padded, strict=True)]
