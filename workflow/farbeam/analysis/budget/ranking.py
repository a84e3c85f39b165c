"""budget.csv, cut down to the beam and scenario that fare worst, with the largest source first."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

ALL, NOMINAL = "all", "nominal"
# The best method that ran stands for the processor.
_BEST_FIRST = ("model", "apc", "tec_map", "reference_site", "none", "unrotated")


@dataclass(frozen=True, eq=False)
class Ranking:
    """`rows` are by source. NOMINAL, the error that is left if nothing differs, is ranked among them."""

    scenario: str
    beam: str
    method: str
    rows: pd.DataFrame

    @classmethod
    def of(cls, table: pd.DataFrame, column: str) -> Self:
        """`column` is an rms, such as salinity_rms_psu."""
        totals = table[table["source"] == ALL]
        methods = totals.groupby("scenario")["method"].unique()
        method = next(each for each in _BEST_FIRST if all(each in own for own in methods))
        worst = totals[totals["method"] == method].sort_values(column, ascending=False).iloc[0]
        keys = ["scenario", "beam", "method"]
        rows = table[(table[keys] == worst[keys]).all(axis=1)].set_index("source").select_dtypes("number")
        rows = rows.astype(float)
        for name in (each for each in table.columns if "_nominal_" in each):
            quantity, _, unit = name.partition("_nominal_")
            rows.loc[NOMINAL, [f"{quantity}_rms_{unit}", f"{quantity}_p95_{unit}"]] = worst[name]
            others = rows[f"{quantity}_share"].drop([ALL, NOMINAL]).sum(min_count=1)
            rows.loc[NOMINAL, f"{quantity}_share"] = 1 - others
        # A leak's phase is counted with its level.
        counted_elsewhere = rows.index.str.contains(r"cross_pol_(?:._)?phase_deg$") & (rows[column] < 1e-9)
        ranked = rows[~counted_elsewhere].drop(ALL).sort_values(column, ascending=False, kind="stable")
        return cls(worst["scenario"], worst["beam"], method, pd.concat([rows.loc[[ALL]], ranked]))
