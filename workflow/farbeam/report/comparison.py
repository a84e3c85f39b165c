"""comparison.csv as the report shows it: the printed tables in short, and then every number."""

from pathlib import Path
from typing import Any

from farbeam.storage.tables import read_table
from farbeam.study.model import Study

# The rows of the first screen, by table.
_PRINTED = {
    "I": {
        "i_integrated_30c_k": "Over the footprint, with the sea at 30 °C",
        "i_boresight_30c_k": "At the boresight, with the sea at 30 °C",
    },
    "II": {
        "retrieved_minus_boresight_no_faraday_ideal_deg": "No ionosphere, ideal",
        "retrieved_minus_boresight_lsa_ideal_deg": "Low activity, ideal",
        "retrieved_minus_boresight_no_faraday_crosspol_deg": "No ionosphere, cross-polarised",
        "retrieved_minus_boresight_lsa_crosspol_deg": "Low activity, cross-polarised",
    },
    "III": {
        "boresight_minus_retrieved_lsa_deg": "Mean, low activity",
        "boresight_minus_retrieved_hsa_deg": "Mean, high activity",
        "scatter_lsa_deg": "Scatter, low activity",
        "scatter_hsa_deg": "Scatter, high activity",
    },
}
_FITTED_BY_THE_REFLECTOR = ["retrieved_minus_boresight_no_faraday_ideal_deg"]
_FITTED_BY_LEAKS = ["retrieved_minus_boresight_no_faraday_crosspol_deg", "boresight_minus_retrieved_lsa_deg"]


def comparison(study: Study, root: Path) -> dict[str, Any] | None:
    """`parts` holds each part of the paper, its quantities, and their rows."""
    if not study.compare_with_paper:
        return None
    table = read_table(root / "tables" / "comparison.csv").fillna({"note": ""})
    parts: dict[str, dict[str, list[dict[str, Any]]]] = {}
    for row in table.to_dict("records"):
        parts.setdefault(row["table"], {}).setdefault(row["quantity"], []).append(row)
    beams = study.instrument.beams.values()
    leaks = any(beam.leak("v") or beam.leak("h") for beam in beams)
    # A row counts as a fit only while it meets the printed values: a user may have changed what was fitted.
    met = table["difference"].abs().groupby(table["quantity"]).max()
    return {
        "parts": parts,
        "printed": _PRINTED,
        "fits": [name for name in _FITTED_BY_THE_REFLECTOR + _FITTED_BY_LEAKS * leaks if met[name] < 0.03],
        "leaks": leaks,
        "ranged": bool(table["lowest"].notna().any()),
    }
