"""The answer of a study, in one table. The command line imports this, so its imports stay light."""

from pathlib import Path

import pandas as pd

from farbeam.figures.cases import fullest_case
from farbeam.storage.tables import read_table

_KEYS = ["scenario", "pattern_case", "beam"]
_SCORES = {
    "site_angle_rms_deg": ("reference_site", "angle_rms_deg"),
    "apc_angle_rms_deg": ("apc", "angle_rms_deg"),
    "salinity_rms_psu": ("none", "salinity_rms_psu"),
    "apc_salinity_rms_psu": ("apc", "salinity_rms_psu"),
}


def headline(root: Path) -> pd.DataFrame:
    """A row for each scenario and beam under `root`, in the fullest pattern case.

    Bias is retrieved minus boresight. Then come the rms errors that a reference site and the antenna
    pattern correction leave in the angle, and that of salinity from I without and with the latter.
    """
    bias = read_table(root / "tables" / "bias.csv")
    scores = read_table(root / "tables" / "corrections.csv").set_index(_KEYS)
    table = bias[bias["pattern_case"] == fullest_case(bias["pattern_case"].unique())].set_index(_KEYS)
    left = {
        name: scores.loc[scores["method"] == method, column] for name, (method, column) in _SCORES.items()
    }
    return table[["mean_bias_deg", "std_bias_deg"]].assign(**left).reset_index()
