"""One scenario's scene, with every default filled in."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

import numpy as np

from farbeam.errors import warn
from farbeam.numerics.fields import Field
from farbeam.study.atmosphere import AtmosphereSettings
from farbeam.study.base import Settings
from farbeam.study.observed_scene import ObservedFields
from farbeam.study.scene_fields import SceneFields
from farbeam.study.sky import SkySettings
from farbeam.study.surface import REAL as REAL_SURFACE
from farbeam.study.surface import SurfaceSettings

if TYPE_CHECKING:
    from farbeam.ionosphere.faraday import Faraday
    from farbeam.scene.scene import Scene

SceneName = Literal["flat", "real"]
Block = TypeVar("Block", bound=Settings)

_FLUX_KEYS = ("f107", "sun_flux_sfu")
# What `scene: real` changes in the defaults.
REAL: dict[str, Any] = {
    "surface": REAL_SURFACE,
    "atmosphere": {"model": "standard", "pressure_hpa": "climatology"},
    "sky": {"galaxy": True, "sun": True, "moon": True},
    "normalise": "sphere",
}


class SceneSettings(Settings):
    surface: SurfaceSettings = SurfaceSettings()
    atmosphere: AtmosphereSettings = AtmosphereSettings()
    sky: SkySettings = SkySettings()
    normalise: Literal["disk", "sphere"] = "disk"
    terms: bool = False
    observed: ObservedFields | None = None

    @classmethod
    def resolved(cls, *layers: Settings) -> Self:
        """From the scene's keys that each layer sets, such as a study and then one of its scenarios."""

        def given(key: str) -> list[Any]:
            values = [getattr(layer, key) for layer in layers if key in layer.model_fields_set]
            return [value for value in values if value is not None]

        defaults = REAL if given("scene")[-1:] == ["real"] else {}
        surface = SurfaceSettings().model_copy(update=defaults.get("surface"))
        atmosphere = AtmosphereSettings().model_copy(update=defaults.get("atmosphere"))
        sky = SkySettings().model_copy(update=defaults.get("sky"))
        for keys in given("surface"):
            surface = surface.overridden(keys)
        for keys in given("atmosphere"):
            atmosphere = _overridden(atmosphere, keys)
        for keys in given("sky"):
            # A scenario's way of giving the Sun's flux displaces the study's.
            if keys.model_fields_set & set(_FLUX_KEYS):
                sky = sky.model_copy(update=dict.fromkeys(_FLUX_KEYS))
            sky = _overridden(sky, keys)
        return cls(
            surface=surface,
            atmosphere=atmosphere,
            sky=sky,
            normalise=[defaults.get("normalise", "disk"), *given("normalise")][-1],
            terms=[False, *given("terms")][-1],
        )

    @property
    def flat(self) -> bool:
        """What the scene's own `flat` will say, with no map read."""
        return self.surface.flat and not (self.has_background or self.sky.shines or self.observed)

    @property
    def has_background(self) -> bool:
        """Whether the ground reflects the uniform sky."""
        return self.sky.galaxy or self.atmosphere.model != "none"

    def unused(self) -> dict[str, dict[str, str]]:
        """By block, the keys that have no effect, each with the key that leaves it so."""
        sky = {} if self.sky.sun else dict.fromkeys(_FLUX_KEYS, "sun")
        # A column of observations switches on what depends on its key, as any value but 0 would.
        given = {key for key in self.observed.names if hasattr(self.surface, key)} if self.observed else set()
        surface = self.surface.overridden(SurfaceSettings().model_copy(update=dict.fromkeys(given, 1.0)))
        return {"surface": surface.unused(), "atmosphere": self.atmosphere.unused(), "sky": sky}

    def check(self, frequency_ghz: float, start: np.datetime64, end: np.datetime64) -> None:
        """Raise or warn as `build` would."""
        from farbeam.ionosphere.faraday import Faraday, UniformIonosphere

        self.build(Faraday(frequency_ghz, UniformIonosphere(0.0)), start, end)

    def build(
        self,
        faraday: "Faraday",
        start: np.datetime64,
        end: np.datetime64,
        fields: Mapping[str, Field] | None = None,
    ) -> "Scene":
        """`fields` stand in for the keys of the surface and the atmosphere that they are named after."""
        from farbeam.scene.scene import Scene
        from farbeam.scene.sky.sky import UNIFORM_K

        surface = self.surface
        given = (
            self.observed.build(dict(surface) | dict(self.atmosphere), start, end) if self.observed else {}
        )
        own = SceneFields(
            {"surface": surface, "atmosphere": self.atmosphere}, start, end, given | dict(fields or {})
        )
        sea = surface.sea(own, faraday.frequency_ghz, is_seen=surface.brightness is None)
        return Scene(
            faraday,
            sea,
            surface.covers(own),
            self.atmosphere.build(own, sea.sst_c),
            self.sky.build(start, end),
            UNIFORM_K if self.has_background else 0.0,
            surface.brightness_map(own),
        )


def warn_of_unused_keys(layer: Settings, scenes: Sequence[SceneSettings]) -> None:
    """Of the keys that a study or a scenario gives, and that none of the scenes made from it uses."""
    unused = [scene.unused() for scene in scenes]
    for block, causes in unused[0].items():
        given, in_force = getattr(layer, block), getattr(scenes[0], block)
        for key, cause in causes.items():
            value = getattr(in_force, cause)
            # What a user has switched off in so many words is no oversight.
            meant = cause in in_force.model_fields_set and value in (0, "none")
            is_given = given is not None and key in given.model_fields_set and getattr(given, key) is not None
            if is_given and not meant and all(key in each[block] for each in unused):
                state = (
                    f"is {str(value).lower().removesuffix('.0')}"
                    if isinstance(value, str | int | float)
                    else "stands beside it"
                )
                warn(f"{block}.{key} is not used, because {cause} {state}.")


def _overridden(block: Block, other: Block) -> Block:
    return block.model_copy(update={key: getattr(other, key) for key in other.model_fields_set})
