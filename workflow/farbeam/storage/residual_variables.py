"""Long names and units of the variables of residuals/<scenario>.nc."""

RESIDUAL_VARIABLES: dict[str, tuple[str, str | None]] = {
    "file_row": ("line of a text table, or row of a NetCDF one, counted from 1", "1"),
    "stated_time": ("time as the table states it, in UTC", None),
    "beam_index": ("place of the footprint's beam along the beam axis, from 0", "1"),
    "azimuth": ("look direction at the ground, clockwise from north", "degree"),
    "ta_measured": ("measured antenna temperature", "K"),
    "ta_simulated": ("simulated antenna temperature, with the table's signs", "K"),
    "ta_residual": ("measured minus simulated antenna temperature", "K"),
    "surface": ("footprints that are counted", None),
    "residual_count": ("footprints", "1"),
    "residual_mean": ("mean of the residual", "K"),
    "residual_std": ("scatter of the residual about its mean", "K"),
    "residual_rms": ("rms of the residual", "K"),
    "against": ("what the bins divide", None),
    "bin_centre": ("centre of the bin, in hours from the first footprint or in degrees", None),
    "bin_count": ("footprints in the bin: those of the open sea, if the table has any", "1"),
    "bin_mean": ("mean of the residual in the bin", "K"),
}
