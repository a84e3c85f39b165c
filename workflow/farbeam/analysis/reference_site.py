"""The offset that a site of known rotation reveals (Section V of the paper)."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from farbeam.analysis.bias import bias_deg
from farbeam.analysis.moments import Moments
from farbeam.analysis.scorer import surfaces
from farbeam.errors import warn
from farbeam.geometry.earth import MEAN_RADIUS_KM, vertical
from farbeam.numerics.arrays import Array, dot
from farbeam.study.corrections import Site


def open_sea(block: xr.Dataset, max_land_share: float) -> Array:
    return surfaces(block, max_land_share)["sea"]


def offsets_over_all_sites_deg(blocks: Iterable[xr.Dataset], max_land_share: float) -> list[Array]:
    """Two offsets, on (case, beam), with the mean and variance of those at all the samples.

    Mean squares over these two equal those over every choice of site.
    """
    bias = Moments()
    for block in blocks:
        bias.add(bias_deg(block), open_sea(block, max_land_share))
    return [np.nan_to_num(bias.mean + sign * bias.std) for sign in (-1, 1)]


def offset_at_site_deg(
    blocks: Iterable[xr.Dataset], max_land_share: float, site: Site, scenario: str
) -> Array:
    """On (case, beam): the mean bias near the site, or else that of the nearest sample."""
    near = Moments()
    nearest_km, nearest_bias_deg = np.array(np.inf), np.array(0.0)
    for block in blocks:
        bias = bias_deg(block)
        cosine = dot(vertical(block["lat"].values, block["lon"].values), vertical(site.lat_deg, site.lon_deg))
        distance_km = np.where(
            open_sea(block, max_land_share), MEAN_RADIUS_KM * np.arccos(cosine.clip(-1, 1)), np.inf
        )
        near.add(bias, distance_km <= site.radius_km)
        closest_bias_deg = np.take_along_axis(bias, distance_km.argmin(axis=-1, keepdims=True), axis=-1)[
            ..., 0
        ]
        nearest_bias_deg = np.where(distance_km.min(axis=-1) < nearest_km, closest_bias_deg, nearest_bias_deg)
        nearest_km = np.minimum(nearest_km, distance_km.min(axis=-1))
    for beam, km in zip(block["beam"].values, nearest_km.max(axis=0), strict=True):
        if site.radius_km < km < np.inf:
            warn(
                f"In scenario {scenario}, beam {beam} sees no open sea within {site.radius_km:g} km of the "
                f"reference site; its nearest sample, {km:.0f} km away, gives the offset."
            )
    return np.where(near.count, near.mean, nearest_bias_deg)
