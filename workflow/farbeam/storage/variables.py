"""CF metadata of every variable that farbeam stores."""

from typing import Any

TECU = "1e16 m-2"
PSU = "1e-3"


def _described(long_name: str, units: str | None = None, standard_name: str | None = None) -> dict[str, Any]:
    attributes = {"long_name": long_name, "units": units, "standard_name": standard_name}
    return {key: value for key, value in attributes.items() if value is not None}


def _flag(long_name: str) -> dict[str, Any]:
    return {"long_name": long_name, "flag_meanings": "no yes"}


_COORDINATES = {
    "time": _described("time", standard_name="time") | {"units_metadata": "leap_seconds: none"},
    "beam": _described("beam"),
    "pattern_case": _described("pattern case"),
    "term": _described("term of the pattern: port, then Ludwig-3 component"),
    "theta": _described("angle from the boresight", "degree"),
    "phi": _described("angle about the boresight, from x toward y", "degree"),
    "xyz": _described("Earth-fixed component"),
    "axis": _described("axis of the beam's frame"),
    # Not "method", which xarray's sel would take for its own argument.
    "correction": _described("method of correction"),
    "faraday_method": _described("way of computing the Faraday angle"),
    "orbit_pass": _described("direction of flight"),
    "stokes_in": _described("Stokes parameter that goes in"),
    "stokes_out": _described("Stokes parameter that comes out"),
    "latitude": _described("latitude of the cell's centre", "degrees_north", "latitude"),
    "longitude": _described("longitude of the cell's centre", "degrees_east", "longitude"),
    "spoke": _described("azimuth of the node from the flight direction, less the scan angle", "radian"),
    "ring": _described("incidence angle of the node on a spherical Earth", "radian"),
    "limb_sine": _described("sine of the limb's look angle", "1"),
    "scan": _described("scan angle", "degree"),
}

_GEOMETRY = {
    "sc_lat": _described("geodetic latitude of the spacecraft", "degrees_north", "latitude"),
    "sc_lon": _described("longitude of the spacecraft", "degrees_east", "longitude"),
    "sc_alt": _described("height of the spacecraft above the WGS-84 ellipsoid", "km"),
    "position": _described("position of the spacecraft", "km"),
    "forward": _described("level unit vector along the inertial velocity", "1"),
    "down": _described("unit vector to the geodetic nadir", "1"),
    "scan_angle": _described("turn of the antenna since the start, clockwise from above", "degree"),
    "ascending": _flag("the spacecraft flies northward"),
    "beam_frame": _described("axes of the beam's frame, before clocking", "1"),
    "lat": _described("geodetic latitude of the boresight", "degrees_north", "latitude"),
    "lon": _described("longitude of the boresight", "degrees_east", "longitude"),
    "incidence": _described("incidence angle at the boresight", "degree"),
}

_FOOTPRINTS = {
    "faraday_angle": _described("Faraday angle along the boresight, in the antenna's frame", "degree"),
    "vtec": _described("vertical electron content below the spacecraft, in TECU", TECU),
    "faraday_per_tecu": _described("thin-layer Faraday angle along the boresight for 1 TECU", "degree"),
    "field_cosine": _described("cosine of the angle between the boresight and the geomagnetic field", "1"),
    "node_angle": _described("Faraday angle along each node's ray", "degree"),
    "g_real": _described("real part of the voltage pattern; its squared size is directivity", "1"),
    "g_imag": _described("imaginary part of the voltage pattern", "1"),
    "weights": _described("weight of each node's Stokes parameters in the antenna's", "sr"),
    "sphere_response": _described("response to an unpolarised enclosure", "sr"),
    "ta_v": _described("antenna temperature of the V port", "K"),
    "ta_h": _described("antenna temperature of the H port", "K"),
    "ta_3": _described("third Stokes antenna temperature", "K"),
    "ta_4": _described("fourth Stokes antenna temperature", "K"),
    "ta_i_faraday": _described("Faraday's share of I: ta_v + ta_h, less the same with no ionosphere", "K"),
    "retrieved_angle": _described("half the argument of (ta_v - ta_h) + j ta_3", "degree"),
    "angle_ambiguous": _flag("the retrieved angle has wrapped, and is off by a multiple of 180 degrees"),
    "land_share": _described("land fraction of the footprint, weighted by gain", "1"),
    "tb_v": _described("vertically polarised brightness temperature of the surface at the boresight", "K"),
    "tb_h": _described("horizontally polarised brightness temperature of the surface at the boresight", "K"),
    "sst": _described("sea surface temperature at the boresight", "degree_Celsius"),
    "sss": _described("sea surface salinity at the boresight, in psu", PSU),
    "sea_data": _flag("sst and sss are data, not filled in from a neighbour"),
}

_STATISTICS = {
    "mean_bias_deg": _described("mean of the retrieved minus the boresight angle", "degree"),
    "std_bias_deg": _described("scatter of that bias about its mean", "degree"),
    "i_mean_k": _described("mean of the antenna's I", "K"),
    "i_boresight_k": _described("mean of the surface's I at the boresight", "K"),
    "i_faraday_pp_k": _described("peak-to-peak change of Faraday's share of I", "K"),
    "i_pp_k": _described("peak-to-peak change of the antenna's I", "K"),
    "faraday_pp_deg": _described("peak-to-peak change of the boresight angle", "degree"),
    "beyond_45_share": _described("share of samples whose boresight angle is beyond 45 degrees", "1"),
    "ambiguous_share": _described("share of samples whose retrieved angle has wrapped", "1"),
    "scan_mean_bias_deg": _described("mean bias at each scan angle", "degree"),
    "scan_std_bias_deg": _described("scatter of the bias at each scan angle", "degree"),
    "map_count": _described("samples in the cell", "1"),
    "map_faraday_angle": _described("mean boresight Faraday angle", "degree"),
    "map_bias": _described("mean of the retrieved minus the boresight angle", "degree"),
    "map_i_faraday": _described("mean of Faraday's share of I", "K"),
    "zonal_count": _described("samples in the cell", "1"),
    "zonal_faraday_angle": _described("mean boresight Faraday angle", "degree"),
    "zonal_bias": _described("mean of the retrieved minus the boresight angle", "degree"),
    "zonal_i_faraday": _described("mean of Faraday's share of I", "K"),
}

_CORRECTIONS = {
    "apc_matrix": _described(
        "matrix from antenna to boresight Stokes parameters, in the antenna's frame", "1"
    ),
    "apc_matrix_smap": _described(
        "the same with T3 and T4 in the ground's frame, as in SMAP's products", "1"
    ),
    "apc_residual": _described("rms residual on the training set", "K"),
    "apc_condition": _described("condition number of the training set", "1"),
    "angle_mean_deg": _described("mean error of the angle", "degree"),
    "angle_rms_deg": _described("rms error of the angle", "degree"),
    "i_rms_k": _described("rms error of I", "K"),
    "salinity_rms_psu": _described("rms error of salinity from I", PSU),
    "vtec_rms_tecu": _described("rms error of VTEC, in TECU", TECU),
    "salinity_vh_rms_psu": _described("rms error of salinity from Tv and Th turned back", PSU),
    "salinity_mean_psu": _described("mean error of salinity from I", PSU),
    "salinity_std_psu": _described("scatter of the error of salinity from I about its mean", PSU),
    "salinity_over_goal": _described("rms error of salinity from I, divided by the goal", "1"),
    "angle_rms_best_site_deg": _described("rms error of the angle for the best choice of site", "degree"),
    "angle_rms_worst_site_deg": _described("rms error of the angle for the worst choice of site", "degree"),
    "vtec_mean_tecu": _described("mean true VTEC of the samples where it is retrieved, in TECU", TECU),
    "vtec_masked_share": _described("share of the scored samples where VTEC is not retrieved", "1"),
    "salinity_clipped_share": _described("share of the scored samples whose salinity hit a bound", "1"),
    "scored_share": _described("share of the samples that are over open sea", "1"),
    "angle_noise_deg": _described("rms noise of the averaged angle", "degree"),
    "i_noise_k": _described("rms noise of the averaged I", "K"),
    "salinity_noise_psu": _described("rms noise of the averaged salinity from I", PSU),
    "salinity_vh_noise_psu": _described("rms noise of the averaged salinity from Tv and Th", PSU),
    "vtec_noise_tecu": _described("rms noise of the averaged VTEC, in TECU", TECU),
}

ATTRIBUTES = _COORDINATES | _GEOMETRY | _FOOTPRINTS | _STATISTICS | _CORRECTIONS
