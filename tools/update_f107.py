"""Rebuild farbeam's solar flux table from CelesTrak's SW-All and SW-Last5Years files."""

import argparse
from itertools import groupby
from pathlib import Path

import numpy as np

from farbeam.errors import FarbeamError
from farbeam.readers.tec.solar_flux import SHIPPED_TABLE, SolarFlux, read_solar_flux

HEADER = """\
# The 81-day centred mean of the observed 10.7 cm solar flux, in sfu, with the days of radio bursts left out.
# From CelesTrak's space-weather data, https://celestrak.org/SpaceData/. Written by tools/update_f107.py.
# A row holds consecutive days. A mean is marked as predicted if any of its 81 days is.
first_day,kind,daily_values
"""


def merge(tables: list[SolarFlux]) -> dict[np.datetime64, tuple[float, bool]]:
    """Each table replaces, from its first day on, those whose observations end earlier."""
    merged: dict[np.datetime64, tuple[float, bool]] = {}
    for table in sorted(tables, key=lambda table: table.days[~table.predicted].max(initial=table.days[0])):
        merged = {day: entry for day, entry in merged.items() if day < table.days[0]}
        merged.update(zip(table.days, zip(table.mean_sfu, table.predicted, strict=True), strict=True))
    return merged


def format_table(merged: dict[np.datetime64, tuple[float, bool]]) -> str:
    rows = []
    # A day minus its position is constant along a run of consecutive days.
    for (_, _, predicted), run in groupby(
        enumerate(merged),
        lambda item: (item[1] - np.timedelta64(item[0], "D"), str(item[1])[:7], merged[item[1]][1]),
    ):
        days = [day for _, day in run]
        values = " ".join(f"{merged[day][0]:.1f}" for day in days)
        rows.append(f"{days[0]},{'predicted' if predicted else 'observed'},{values}\n")
    return HEADER + "".join(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path, help="CelesTrak tables, in any order")
    parser.add_argument("--output", type=Path, default=SHIPPED_TABLE)
    arguments = parser.parse_args()
    try:
        tables = [read_solar_flux(path) for path in arguments.tables]
    except FarbeamError as error:
        parser.error(str(error))
    arguments.output.write_text(format_table(merge(tables)), encoding="utf-8")


if __name__ == "__main__":
    main()
