"""What the report opens with, taken from the headline table."""

from typing import Any

import pandas as pd

_MAX_ROWS = 48


def answer(table: pd.DataFrame) -> dict[str, Any]:
    """The worst of each error, and the rows to show: all, or each beam's worst scenario if they are many."""
    size_deg = table["mean_bias_deg"].abs()
    shortened = len(table) > _MAX_ROWS
    shown = table.loc[size_deg.groupby(table["beam"], sort=False).idxmax()] if shortened else table
    return {
        "largest": table.loc[size_deg.idxmax()].to_dict(),
        "worst": table.max(numeric_only=True).to_dict(),
        "scored": int(table["apc_salinity_rms_psu"].count()),
        "count": len(table),
        "shortened": shortened,
        "rows": shown.to_dict("records"),
    }
