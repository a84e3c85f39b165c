"""The Faraday angle with PyIRI and ppigrf called at each point itself. Slow; for tests and the benchmark."""

from datetime import datetime

import numpy as np
import ppigrf
from PyIRI.sh_library import IRI_density_1day, find_subsolar

from farbeam.geometry import earth
from farbeam.ionosphere.faraday import rotation_deg_per_tesla_tecu
from farbeam.numerics.arrays import dot

TECU_PER_KM_M3 = 1e-13


def _density_m3(moment, lat_deg, lon_deg, heights_km, f107):
    """On (height, place). PyIRI scales its F1 layer by a call's highest Sun, so a subsolar point joins."""
    sun_lon_deg, sun_lat_deg = find_subsolar(moment)
    hours = (moment - datetime(*moment.timetuple()[:3])).total_seconds() / 3600
    places = np.append(lon_deg, sun_lon_deg), np.append(lat_deg, sun_lat_deg + 1e-3)
    return IRI_density_1day(*moment.timetuple()[:3], hours, *places, heights_km, f107, old_output=False)[-1][
        0, :, :-1
    ]


def _field_along_t(moment, lat_deg, lon_deg, heights_km, ray):
    parts_nt = ppigrf.igrf(lon_deg, lat_deg, heights_km, moment)
    axes = earth.east_north_up(lat_deg, lon_deg)
    return 1e-9 * sum(part[0] * dot(axis, ray) for part, axis in zip(parts_nt, axes, strict=True))


def exact_midpoint_deg(rays, frequency_ghz, f107):
    """(B3), on (time, ray)."""
    ups = earth.vertical_through(rays.point_km(rays.range_km / 2))
    angles = []
    for index, moment in enumerate(rays.time.astype(datetime)):
        up, ray = ups[:, index], rays.direction[:, index]
        heights_km = np.linspace(60, rays.altitude_km[index], 600)
        vtec_tecu = np.trapezoid(
            _density_m3(moment, *earth.lat_lon_deg(up), heights_km, f107), heights_km, axis=0
        )
        angles.append(vtec_tecu * _field_along_t(moment, *earth.lat_lon_deg(up), 400.0, ray) / -dot(up, ray))
    return rotation_deg_per_tesla_tecu(frequency_ghz) * TECU_PER_KM_M3 * np.array(angles)


def exact_path_deg(rays, frequency_ghz, f107, step_km):
    """(B1) by the trapezium rule in distance along each time's first ray, on (time, 1)."""
    angles = []
    for index, moment in enumerate(rays.time.astype(datetime)):
        origin_km, ray = rays.origin_km[:, index], rays.direction[:, index, :1]
        length_km = earth.range_to_height_km(origin_km, ray, 60.0)[0]
        distances_km = np.linspace(0, length_km, int(length_km / step_km))
        points_km = origin_km + distances_km * ray
        place_deg, heights_km = (
            earth.lat_lon_deg(earth.vertical_through(points_km)),
            earth.height_km(points_km),
        )
        density_m3 = np.diagonal(_density_m3(moment, *place_deg, heights_km, f107))
        angles.append(
            np.trapezoid(density_m3 * _field_along_t(moment, *place_deg, heights_km, ray), distances_km)
        )
    return rotation_deg_per_tesla_tecu(frequency_ghz) * TECU_PER_KM_M3 * np.array(angles)[:, None]
