"""A sweep's results, reduced to the worst beam and scenario at each point."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from farbeam.storage.tables import read_table

# The number of the study before its sweep, among those of the points.
NOMINAL_POINT = -1


@dataclass(frozen=True, eq=False)
class SweepResults:
    """`values` holds the swept values by point, and `worst` each column's largest by point and method."""

    values: pd.DataFrame
    worst: pd.DataFrame
    beams: list[str]
    scenarios: list[str]

    @classmethod
    def read(cls, root: Path, case: str) -> Self:
        """Without the beams and scenarios that the sweep leaves alone, whose errors could mask its effect."""
        table, nominal = (read_table(root / "tables" / f"{name}.csv") for name in ("sweep", "sweep_nominal"))
        paths = list(table.columns[: list(table.columns).index("scenario")])
        # For the nominal instrument, the two matrices are one.
        again = nominal[nominal["method"] == "apc"].assign(method="apc_nominal")
        nominal = pd.concat([nominal, again]).assign(point=NOMINAL_POINT)
        values = pd.concat([each.groupby("point")[paths].first().astype(object) for each in (nominal, table)])
        rows = pd.concat([nominal.drop(columns=paths), table.drop(columns=paths)])
        if all(path.startswith("as_built.") for path in paths):
            # No method is told of such a change, so the two matrices are one at every point.
            rows = rows[rows["method"] != "apc_nominal"]
        if "pattern_cases" not in paths:
            rows = rows[rows["pattern_case"] == case]
        for column, parent in (("beam", "instrument.beams"), ("scenario", "scenarios")):
            names = rows[column].unique()
            named = [[name for name in names if _is_under(path, f"{parent}.{name}")] for path in paths]
            if all(named):
                rows = rows[rows[column].isin([name for each in named for name in each])]
        worst = rows.groupby(["point", "method"], sort=False).max(numeric_only=True)
        return cls(values, worst, list(rows["beam"].unique()), list(rows["scenario"].unique()))

    @property
    def methods(self) -> list[str]:
        return list(self.worst.index.unique("method"))

    @property
    def scope(self) -> str:
        """Such as "beam outer, worst of 2 scenarios"."""
        return ", ".join(
            f"worst of {len(names)} {kind}s" if names[1:] else f"{kind} {names[0]}"
            for kind, names in (("beam", self.beams), ("scenario", self.scenarios))
        )

    def of(self, method: str, column: str) -> "pd.Series[float]":
        """By point. It is NaN where the method did not run."""
        return self.worst[column].unstack("method").reindex(self.values.index, columns=[method])[method]


def _is_under(path: str, block: str) -> bool:
    return f"{path.removeprefix('as_built.')}.".startswith(f"{block}.")
