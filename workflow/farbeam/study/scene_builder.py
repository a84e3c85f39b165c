"""From a scene's keys to the Scene, with a warning wherever a model is used beyond its range."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from farbeam.errors import FarbeamError, warn
from farbeam.numerics.fields import Field
from farbeam.numerics.map_series import steady_field
from farbeam.scene.air_profile import ProfileAtmosphere
from farbeam.scene.atmosphere import Atmosphere, StandardAtmosphere
from farbeam.scene.covers.base import Cover
from farbeam.scene.covers.brightness_map import BrightnessMap
from farbeam.scene.covers.ice import IceTemperature, sea_ice
from farbeam.scene.covers.sea import Sea
from farbeam.scene.covers.smooth import SmoothCover
from farbeam.scene.covers.soil import Soil
from farbeam.scene.covers.wind import Wind
from farbeam.scene.fresnel import ZERO_CELSIUS_K
from farbeam.scene.permittivity import MODELS
from farbeam.scene.scene import Scene
from farbeam.scene.sky.sky import UNIFORM_K
from farbeam.study import fields
from farbeam.study.surface import MIRONOV_KEYS

if TYPE_CHECKING:
    from farbeam.ionosphere.faraday import Faraday
    from farbeam.study.scene import SceneSettings

# Where each model was fitted or computed.
_WIND_RANGE_M_S = (0, 25)
_AIR_RANGES = {"pressure_hpa": ((980, 1043), "hPa"), "air_temperature_c": ((-20, 31), "°C")}


@dataclass(frozen=True, eq=False)
class SceneBuilder:
    """`given` holds the fields that stand in for keys, and gathers those that are built."""

    settings: "SceneSettings"
    start: np.datetime64
    end: np.datetime64
    given: dict[str, Field]

    def scene(self, faraday: "Faraday") -> Scene:
        sea, sky = self._sea(faraday.frequency_ghz), self.settings.sky
        return Scene(
            faraday,
            sea,
            tuple(filter(None, (self._land(), self._ice()))),
            self._atmosphere(sea),
            sky.build(self.start, self.end),
            UNIFORM_K if sky.galaxy else 0.0,
            self._brightness(),
        )

    def _sea(self, frequency_ghz: float) -> Sea:
        keys = self.settings.surface
        for key, file, quantity in keys.sea_files():
            if file and key not in self.given:
                with _blaming(f"surface.{quantity}_file"):
                    self.given[key] = steady_field(file.read(quantity))
        water, model = MODELS[keys.permittivity], f"The sea-water model {keys.permittivity} was published for"
        if keys.brightness is None:
            _warn_if_beyond(model, water.frequency_range_ghz, "GHz", (frequency_ghz,))
            # The climatologies pass this model's range only in the Red Sea and the Gulf.
            usual = keys.permittivity == "meissner_wentz"
            self._check("sst_c", model, water.sst_range_c, "°C", usual)
            self._check("sss_psu", model, water.sss_range_psu, "psu", usual)
        sst_c, sss_psu = self._field("sst_c"), self._field("sss_psu")
        return Sea(water.permittivity, sst_c, sss_psu, keys.t3_k, keys.t4_k, self._wind())

    def _wind(self) -> Wind | None:
        if self._value("wind_m_s") == 0 or self.settings.surface.brightness is not None:
            return None
        self._check("wind_m_s", "The wind model was made for", _WIND_RANGE_M_S, "m/s")
        from_deg = None if self._value("wind_from_deg") is None else self._field("wind_from_deg")
        return Wind(self._field("wind_m_s"), from_deg, self.settings.surface.wind_model)

    def _land(self) -> Cover | None:
        keys = self.settings.surface
        if not keys.land:
            return None
        mask = fields.land_fraction_field() if keys.coast == "fine" else _coarse_mask()
        temperature_c = self._field("soil_temperature_c")
        if keys.soil_model == "flat" and self.given.keys().isdisjoint(MIRONOV_KEYS):
            return SmoothCover("land", mask, keys.soil_permittivity, temperature_c)
        if self._value("clay_fraction") == "climatology":
            raise FarbeamError("surface.clay_fraction: farbeam has no map of clay; give a number or a file")
        return Soil(
            mask,
            self._field("soil_moisture"),
            temperature_c,
            self._field("clay_fraction"),
            self._field("glacier_fraction"),
            self._field("land_cover"),
            self._unless_derived("vegetation_depth"),
            keys.vegetation_albedo,
            keys.soil_roughness,
        )

    def _ice(self) -> Cover | None:
        if self._value("ice_fraction") == 0:
            return None
        if self._value("ice_temperature_c") != "climatology":
            return sea_ice(self._field("ice_fraction"), self._field("ice_temperature_c"))
        # The climatology of land's temperature goes on over the sea, as that of the ice's top.
        top_c = fields.build_field("climatology", "soil_temperature_c", self.start, self.end)
        return sea_ice(self._field("ice_fraction"), IceTemperature(top_c))

    def _brightness(self) -> BrightnessMap | None:
        if self.settings.surface.brightness is None:
            return None
        maps: Any = self._field("brightness")
        return BrightnessMap(
            maps, () if maps.incidence_deg is None else tuple(map(float, maps.incidence_deg))
        )

    def _atmosphere(self, sea: Sea) -> Atmosphere | None:
        keys = self.settings.atmosphere
        if keys.model == "none":
            return None
        if self._value("cloud_kg_m2") == "climatology":
            raise FarbeamError("atmosphere.cloud_kg_m2: farbeam has no map of cloud; give a number or a file")
        cloud = self._field("cloud_kg_m2")
        if keys.model == "profile":
            if keys.levels is None:
                raise FarbeamError("atmosphere.levels: the model `profile` needs them")
            height_km, pressure_hpa, temperature_c, vapour_hpa = np.array(
                [
                    (each.height_km, each.pressure_hpa, each.temperature_c, each.vapour_hpa)
                    for each in keys.levels
                ]
            ).T
            temperature_k = temperature_c + ZERO_CELSIUS_K
            return ProfileAtmosphere(
                height_km, pressure_hpa, temperature_k, vapour_hpa, cloud, keys.cloud_temperature_c
            )
        for key, (span, unit) in _AIR_RANGES.items():
            if self._value(key) is not None:
                self._check(key, "The standard atmosphere was fitted for", span, unit)
        return StandardAtmosphere(
            self._unless_derived("air_temperature_c") or sea.sst_c,
            self._field("pressure_hpa"),
            cloud,
            self._unless_derived("vapour_kg_m2"),
            keys.cloud_temperature_c,
        )

    def _block(self, key: str) -> str:
        return "surface" if key in type(self.settings.surface).model_fields else "atmosphere"

    def _value(self, key: str) -> Any:
        return (
            self.given[key] if key in self.given else getattr(getattr(self.settings, self._block(key)), key)
        )

    def _field(self, key: str) -> Field:
        if key in self.given:
            return self.given[key]
        with _blaming(f"{self._block(key)}.{key}"):
            special = {"land_cover": fields.build_land_cover, "brightness": fields.build_brightness}
            value, span = self._value(key), (self.start, self.end)
            field = special[key](value, *span) if key in special else fields.build_field(value, key, *span)
            if value != "climatology":
                # This reads a map, so that a file's faults show before any job runs.
                fields.field_range(field)
        return field

    def _unless_derived(self, key: str) -> Field | None:
        """For a quantity that follows from others unless it is given."""
        return None if self._value(key) in (None, "climatology") else self._field(key)

    def _check(self, key: str, model: str, span: tuple[float, float], unit: str, usual: bool = True) -> None:
        """`usual` says that the climatology is known to suit the model."""
        if not (usual and self._value(key) == "climatology"):
            self.given[key] = self._field(key)
            _warn_if_beyond(model, span, unit, fields.field_range(self.given[key]))


def _warn_if_beyond(model: str, span: tuple[float, float], unit: str, values: tuple[float, ...]) -> None:
    low, high = span
    if outside := dict.fromkeys(f"{each:.4g}" for each in values if not low <= each <= high):
        warn(f"{model} {low:g} to {high:g} {unit} and is extrapolated to {' and '.join(outside)} {unit}.")


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    try:
        yield
    except FarbeamError as error:
        raise FarbeamError(f"{key}: {error}") from None


@cache
def _coarse_mask() -> Field:
    from farbeam.readers.grids.land_mask import land_map

    return steady_field(land_map())
