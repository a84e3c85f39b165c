"""What the report opens with: the headline, and the matrix that it rests on."""

from pathlib import Path
from typing import Any

from farbeam.figures.cases import fullest_case
from farbeam.report.headline import FLOWN_PRIOR, METHOD_NAMES, Headline
from farbeam.storage.tables import read_table

_MAX_ROWS = 48


def answer(table: Headline) -> dict[str, Any]:
    """The worst of each error, and the rows to show: all, or each beam's worst scenario if they are many."""
    angle_deg, salinity_psu = table.angle_deg, table.salinity_psu
    shortened = len(angle_deg) > _MAX_ROWS
    worst_rows = angle_deg.iloc[:, 0].fillna(-1).groupby("beam", sort=False).idxmax()
    return {
        "pattern_case": table.pattern_case,
        "angle_deg": angle_deg.max().dropna().to_dict(),
        "salinity_psu": salinity_psu.max().dropna().to_dict(),
        "headings": [[METHOD_NAMES[name] for name in each] for each in (angle_deg, salinity_psu)],
        "scored": int(angle_deg.notna().any(axis=1).sum()),
        "count": len(angle_deg),
        "shortened": shortened,
        "flattered": table.flattered.any().to_dict(),
        "worst_flattered": (table.flattered & (angle_deg == angle_deg.max())).any().to_dict(),
        "flown_prior": FLOWN_PRIOR,
        "rows": [
            {
                "scenario": row[0],
                "beam": row[1],
                "angles": list(zip(angle_deg.loc[row], table.flattered.loc[row], strict=True)),
                "salinities": list(zip(salinity_psu.loc[row], table.bounded.loc[row], strict=True)),
            }
            for row in (worst_rows if shortened else angle_deg.index)
        ],
    }


def matrices(root: Path) -> dict[str, Any]:
    table = read_table(root / "tables" / "apc.csv")
    case = fullest_case(table["pattern_case"].unique())
    own = table[(table["convention"] == "farbeam") & (table["pattern_case"] == case)]
    return {
        "on_disk": own["normalise"].iloc[0] == "disk",
        "has_offset": bool(own["offset_k"].abs().max() >= 5e-4),
        "rows": own.to_dict("records"),
    }
