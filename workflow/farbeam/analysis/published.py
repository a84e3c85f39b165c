"""The numbers printed in Le Vine et al. (2007), each beside farbeam's. No computation uses them."""

from collections.abc import Iterator

import pandas as pd

BEAMS = ("inner", "middle", "outer")

_TABLE_I = {"integrated": (182.6, 184.7, 188.7), "boresight": (182.4, 184.3, 187.7)}
_TABLE_II = {
    ("no_faraday", "ideal"): (-0.346, 0.436, -0.161),
    ("no_faraday", "crosspol"): (-0.903, 0.340, -0.399),
    ("lsa", "ideal"): (-0.358, 0.423, -0.188),
    ("lsa", "crosspol"): (-0.910, 0.332, -0.426),
}
_TABLE_III_MEAN = {"lsa": (0.827, -0.730, 0.341), "hsa": (0.833, -0.688, 0.401)}
_TABLE_III_SCATTER = {"lsa": (0.024, 0.057, 0.067), "hsa": (0.050, 0.138, 0.170)}
_I_PEAK_TO_PEAK = {
    ("Fig. 7", "lsa", "crosspol"): 0.1,
    ("Fig. 8", "lsa", "general"): 0.1,
    ("Fig. 8", "hsa", "general"): 0.2,
}
_RANGE_RATIO = 2.5
_SITE_ANGLE_DEG = 0.17
_VTEC_TECU = 1.0
_VTEC_PERCENT = 2.5

Row = tuple[str, str, str, float, float, str]


def comparison(bias: pd.DataFrame, corrections: pd.DataFrame) -> pd.DataFrame:
    """Each quantity keeps the sign that the paper prints it with."""
    bias = bias.set_index(["beam", "scenario", "pattern_case"]).sort_index()
    scores = corrections.query("scenario == 'hsa' and pattern_case == 'general'").set_index(
        ["beam", "method"]
    )
    rows = [
        row
        for index, beam in enumerate(BEAMS)
        for row in (
            *_printed_tables(bias.loc[beam], beam, index),
            *_text(bias.loc[beam], scores.loc[beam], beam),
        )
    ]
    table = pd.DataFrame(rows, columns=["table", "quantity", "beam", "published", "computed", "note"])
    table.insert(5, "difference", table["computed"] - table["published"])
    order = ["I", "II", "III", "Fig. 7", "Fig. 8", "Fig. 9", "Section V"]
    table["rank"] = table.groupby("quantity", sort=False).ngroup()
    table["part"] = table["table"].map(order.index)
    return table.sort_values(["part", "rank"], kind="stable").drop(columns=["part", "rank"])


def _printed_tables(bias: pd.DataFrame, beam: str, index: int) -> Iterator[Row]:
    integrated, boresight = (column[index] for column in _TABLE_I.values())
    for scenario, sea, note in (
        ("no_faraday", "25c", "at the stated temperature, which does not give the printed values"),
        ("warm_sea", "30c", "at the temperature inferred from the printed values"),
    ):
        row = bias.loc[scenario, "ideal"]
        yield "I", f"i_integrated_{sea}_k", beam, integrated, row.i_mean_k, note
        yield "I", f"i_boresight_{sea}_k", beam, boresight, row.i_boresight_k, note
        excess_k = row.i_mean_k - row.i_boresight_k
        yield (
            "I",
            f"i_integrated_minus_boresight_{sea}_k",
            beam,
            round(integrated - boresight, 1),
            excess_k,
            "",
        )
    for (scenario, case), printed in _TABLE_II.items():
        note = (
            "the reflector's focal length and taper were fitted to this" if scenario == "no_faraday" else ""
        )
        note = "only the sign can match" if case == "crosspol" else note
        computed = bias.loc[scenario, case].mean_bias_deg
        yield "II", f"retrieved_minus_boresight_{scenario}_{case}_deg", beam, printed[index], computed, note
    for scenario, printed in _TABLE_III_MEAN.items():
        computed = -bias.loc[scenario, "general"].mean_bias_deg
        yield (
            "III",
            f"boresight_minus_retrieved_{scenario}_deg",
            beam,
            printed[index],
            computed,
            "sign opposite to bias.csv",
        )
    for scenario, printed in _TABLE_III_SCATTER.items():
        computed = bias.loc[scenario, "general"].std_bias_deg
        yield "III", f"scatter_{scenario}_deg", beam, printed[index], computed, "printed as RMS"


def _text(bias: pd.DataFrame, scores: pd.DataFrame, beam: str) -> Iterator[Row]:
    for (figure, scenario, case), printed in _I_PEAK_TO_PEAK.items() if beam == "outer" else ():
        row = bias.loc[scenario, case]
        yield (
            figure,
            f"i_faraday_pp_{scenario}_{case}_k",
            beam,
            printed,
            row.i_faraday_pp_k,
            "Faraday's share alone",
        )
        yield figure, f"i_pp_{scenario}_{case}_k", beam, printed, row.i_pp_k, "with the change of altitude"
    range_ratio = bias.loc["hsa", "general"].faraday_pp_deg / bias.loc["lsa", "general"].faraday_pp_deg
    yield "Fig. 9", "range_ratio_hsa_to_lsa", beam, _RANGE_RATIO, range_ratio, ""
    best_deg = scores.loc["reference_site"].angle_rms_best_site_deg
    yield "Section V", "angle_rms_best_site_deg", beam, _SITE_ANGLE_DEG, best_deg, "printed as a bound"
    for method in ("reference_site", "apc"):
        row = scores.loc[method]
        yield (
            "Section V",
            f"angle_rms_{method}_deg",
            beam,
            _SITE_ANGLE_DEG,
            row.angle_rms_deg,
            "printed as a bound",
        )
        yield (
            "Section V",
            f"vtec_rms_{method}_tecu",
            beam,
            _VTEC_TECU,
            row.vtec_rms_tecu,
            "printed as about 1",
        )
        percent = 100 * row.vtec_rms_tecu / row.vtec_mean_tecu
        yield "Section V", f"vtec_rms_{method}_percent", beam, _VTEC_PERCENT, percent, "printed as 2 to 3"
