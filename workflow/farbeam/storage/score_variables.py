"""What the scores are called. Each joins a quantity, a statistic and a group of samples."""

# Each quantity's ending, its CF unit, and its words.
QUANTITIES = {
    "angle": ("deg", "degree", "the angle"),
    "i": ("k", "K", "I"),
    "salinity": ("psu", "1e-3", "salinity from I"),
    "salinity_vh": ("psu", "1e-3", "salinity from Tv and Th"),
    "vtec": ("tecu", "1e16 m-2", "VTEC, in TECU"),
    "tv": ("k", "K", "Tv"),
    "th": ("k", "K", "Th"),
    "q": ("k", "K", "Q"),
}
_STATISTICS = {
    "mean": "mean error of",
    "rms": "rms error of",
    "noise": "rms noise of the average of",
    "smear": "rms error that averaging adds to",
    "total": "rms error, with noise and averaging, of",
}
_GROUPS = {
    "": "",
    "land_": "over land: ",
    "ice_": "over sea ice: ",
    "pass_": "by pass and look: ",
    "scan_": "by azimuth: ",
    "coast_": "by distance from the coast: ",
}

SCORES = {
    f"{group}{name}_{statistic}_{ending}": {"long_name": f"{where}{what} {words}", "units": unit}
    for group, where in _GROUPS.items()
    for name, (ending, unit, words) in QUANTITIES.items()
    for statistic, what in _STATISTICS.items()
} | {
    f"{group}{name}": {"long_name": f"{where}{words}", "units": "1"}
    for group, where in _GROUPS.items()
    for name, words in {
        "samples": "samples that are scored",
        "scored_share": "share of all samples that are scored",
        "small_q_share": "share of the scored samples whose Q is too small for an angle",
    }.items()
}
