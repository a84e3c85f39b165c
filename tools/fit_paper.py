"""Make the fits of config/examples/paper_fitted.yaml again, and print them. It takes about a minute."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import farbeam
from farbeam.analysis.published import BEAMS, TABLE_II, TABLE_III_MEAN
from farbeam.study.load import load_study

ROOT = Path(__file__).resolve().parents[1]
STUDY = ROOT / "config" / "examples" / "paper_fitted.yaml"
FORTRAN_IRI = ROOT / "tests" / "data" / "ionosphere" / "iri_vtec.csv"
_FORTRAN_TOP_KM = 655.0
_NUDGE = 1e-3


def content_scale(scenario: str) -> float:
    """The day's mean content by the Fortran IRI with its options of 2001, over that by farbeam's IRI."""
    settings = load_study(STUDY).scenarios[scenario]
    table = pd.read_csv(FORTRAN_IRI, comment="#")
    table = table[table["time"].str.startswith(f"{settings.start:%Y-%m-%d}")]
    time = table["time"].str.removesuffix("Z").to_numpy().astype("datetime64[us]")
    ionosphere = settings.ionosphere.model_copy(update={"scale": 1.0}).build(time.min(), time.max())
    places = (table[name].to_numpy()[:, None] for name in ("lat_deg", "lon_deg"))
    own_tecu = ionosphere.vtec_tecu(time, np.full(time.size, _FORTRAN_TOP_KM), *places)[:, 0]
    return float(table["vtec_iri2001_options_tecu"].mean() / own_tecu.mean())


def leak_keys(port: str, leak: float) -> dict[str, float]:
    """Only the part in phase with the co-polar field moves the angle, so the rest is taken as zero."""
    level_db = round(float(20 * np.log10(max(abs(leak), 1e-10))), 2)
    return {f"cross_pol_{port}_db": level_db, f"cross_pol_{port}_phase_deg": 180 * int(leak < 0)}


def fit_port(study: dict[str, Any], port: str, scenario: str, case: str, wanted_deg: Any) -> None:
    """Set each beam's leak so that its mean bias is the wanted one, by the secant method."""

    def miss_deg(leaks: Any) -> Any:
        for beam, leak in zip(BEAMS, leaks, strict=True):
            study["instrument"]["beams"][beam] |= leak_keys(port, leak)
        found = farbeam.antenna_temperatures(study, scenario).sel(pattern_case=case, beam=list(BEAMS))
        return (found["retrieved_angle"] - found["faraday_angle"]).mean("time").values - wanted_deg

    at_zero_deg, leaks = miss_deg(np.zeros(len(BEAMS))), np.full(len(BEAMS), _NUDGE)
    for _ in range(2):
        leaks = leaks * at_zero_deg / (at_zero_deg - miss_deg(leaks))
    print(f"The {port.upper()} port's fit misses by {miss_deg(leaks).round(4)}°")


def main() -> None:
    study = yaml.safe_load(STUDY.read_text(encoding="utf-8")) | {"sampling": {"step_s": 30, "samples": 196}}
    for scenario in ("lsa", "hsa"):
        scale = study["scenarios"][scenario]["ionosphere"]["scale"] = round(content_scale(scenario), 2)
        print(f"{scenario}: scale {scale}")
    # The cross-polarised case gives both ports the H port's pattern, so it fixes that port alone.
    fit_port(study, "h", "no_faraday", "crosspol", np.array(TABLE_II["no_faraday", "crosspol"]))
    fit_port(study, "v", "lsa", "general", -np.array(TABLE_III_MEAN["lsa"]))
    for name, beam in study["instrument"]["beams"].items():
        print(name, {key: value for key, value in beam.items() if key.startswith("cross_pol")})


if __name__ == "__main__":
    main()
