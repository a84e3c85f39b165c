"""What single rays see: the values that are stored beside each footprint, and that a retrieval inverts."""

from typing import TYPE_CHECKING

import numpy as np

from farbeam.geometry.rays import Rays
from farbeam.numerics.arrays import Array, Real
from farbeam.scene.ground import at_azimuth, four_stokes, look_azimuth

if TYPE_CHECKING:
    from farbeam.scene.scene import Scene

# Those of a scene's fields that are stored.
_STORED = ("sst", "sss", "wind_speed", "wind_from", "soil_moisture", "land_temperature", "pressure")


def at_boresight(scene: "Scene", rays: Rays, frequency_ghz: float) -> dict[str, Array]:
    shape, ground = rays.cos_incidence.shape, scene.ground_of(rays, frequency_ghz)
    radiance = ground.radiance(rays.cos_incidence, scene.lit)
    above_k = scene.along(rays, ground, scene.through_air(ground, rays.cos_incidence, radiance)).values()
    emitted_k = [four_stokes(each, shape) for each in radiance.emitted_k.values()]
    if radiance.harmonics is not None:
        emitted_k.append(ground.sea_temperature_k * at_azimuth(radiance.harmonics, *look_azimuth(rays)))
    values: dict[str, Real] = {
        f"{prefix}_{name}": each
        for prefix, parts_k in (("tb", emitted_k), ("tb_toa", above_k))
        for name, each in zip("vh34", np.asarray(sum(parts_k)), strict=True)
    }
    place, names = ground.place, [cover.name for cover in scene.covers]
    values |= {name: place.read(field) for name, field in scene.fields.items() if name in _STORED}
    fractions = {"land": ground.land_fraction, "ice": ground.ice_fraction}
    values |= {f"{name}_fraction": each for name, each in fractions.items() if name in names}
    if scene.brightness:
        scene.brightness.warn_if_beyond(rays.cos_incidence)
    # A user's map does not come from the sea's temperature and salinity.
    values["sea_data"] = np.asarray(scene.brightness is None)
    for field in (scene.sea.sst_c, scene.sea.sss_psu):
        values["sea_data"] = values["sea_data"] & field.has_data(place.time, place.lat_deg, place.lon_deg)
    return {name: np.broadcast_to(each, shape).copy() for name, each in values.items()}
