"""The one radiative-transfer equation. For each polarisation, at the top of the atmosphere,

    T = T_air + t [e T_surface + (1 − e)(T_air + t T_background) + t S]

where t is the slant transmittance and S is the reflection of the sky's excess over its uniform background.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from farbeam.geometry.rays import Rays
from farbeam.numerics.arrays import Array, Real
from farbeam.numerics.fields import Constant, Field
from farbeam.scene.atmosphere import AirColumn, Atmosphere, air_mass
from farbeam.scene.boresight import at_boresight
from farbeam.scene.covers.base import Cover, Radiance
from farbeam.scene.covers.brightness_map import BrightnessMap
from farbeam.scene.covers.sea import Permittivity, Sea
from farbeam.scene.covers.wind_tables import kinks_deg
from farbeam.scene.fresnel import ZERO_CELSIUS_K
from farbeam.scene.ground import Ground, Patch, Upwelling, at_azimuth, four_stokes, look_azimuth
from farbeam.scene.place import Place, Selection

if TYPE_CHECKING:
    from farbeam.ionosphere.faraday import Faraday
    from farbeam.scene.sky.sky import Sky


@dataclass(frozen=True, eq=False)
class Scene:
    """Each of `covers` takes its fraction of what those before it leave, and the sea takes the rest."""

    faraday: "Faraday"
    sea: Sea
    covers: tuple[Cover, ...] = ()
    atmosphere: Atmosphere | None = None
    sky: "Sky | None" = None
    background_k: float = 0.0
    """The uniform sky that the ground reflects."""
    brightness: BrightnessMap | None = None
    """In place of the sea and the covers, whose fractions then only say where land and ice are."""

    @classmethod
    def flat_sea(
        cls,
        faraday: "Faraday",
        permittivity: Permittivity,
        sst_c: Real = 25.0,
        sss_psu: Real = 35.0,
        t3_k: float = 0.0,
        t4_k: float = 0.0,
    ) -> "Scene":
        return cls(faraday, Sea(permittivity, Constant(sst_c), Constant(sss_psu), t3_k, t4_k))

    @property
    def fields(self) -> dict[str, Field]:
        """Every field but the covers' fractions, by the name of its output variable."""
        parts = (self.sea, *self.covers, *filter(None, [self.brightness, self.atmosphere]))
        return {name: field for part in parts for name, field in part.fields.items()}

    @property
    def scale_km(self) -> float:
        return min(field.scale_km for field in self._all_fields())

    @property
    def step_s(self) -> float:
        return min(field.step_s for field in self._all_fields())

    @property
    def flat(self) -> bool:
        """Whether this is one flat sea everywhere, with nothing on it or above it."""
        uniform = all(isinstance(each, Constant) and np.ndim(each.value) == 0 for each in self._all_fields())
        return uniform and self.term_names == ("sea",)

    @property
    def lit(self) -> bool:
        """Whether anything shines on the ground."""
        return bool(self.atmosphere or self.sky or self.background_k)

    @property
    def term_names(self) -> tuple[str, ...]:
        modelled = ["sea", *(["wind"] if self.sea.wind else []), *(cover.name for cover in self.covers)]
        return (
            *([self.brightness.name] if self.brightness else modelled),
            *(["atmosphere"] if self.atmosphere else []),
            *(["cosmic"] if self.background_k else []),
            *(self.sky.term_names if self.sky else []),
        )

    def incidence_breaks_deg(self) -> tuple[float, ...]:
        """Where brightness has a kink."""
        if self.brightness:
            return tuple(each for each in self.brightness.incidence_deg if 0 < each < 90)
        return kinks_deg() if self.sea.wind else ()

    def ground(
        self, time: Array, lat_deg: Array, lon_deg: Array, frequency_ghz: float, blur_km: float = 0.0
    ) -> Ground:
        """All the work that does not depend on the view. Times and places broadcast."""
        place = Place(time, lat_deg, lon_deg, frequency_ghz, blur_km)
        fractions: dict[str, Real] = {}
        left: Real = 1.0
        patches = []
        for cover in self.covers:
            fraction = fractions[cover.name] = left * place.read(cover.fraction)
            left = left - fraction
            if np.any(fraction) and not self.brightness:
                where = Selection.where(fraction, place.shape)
                patches.append(Patch(where, where.take(fraction), cover.prepare(place.within(where))))
        permittivity, slope_variance = self.sea.permittivity_at(place), self.sea.slope_variance(place)
        if self.brightness:
            patches.append(Patch(Selection(place.shape), 1.0, self.brightness.prepare(place)))
        elif np.any(left):
            where = Selection.where(left, place.shape)
            radiator = self.sea.prepare(place.within(where), where.take(permittivity))
            patches.insert(0, Patch(where, where.take(left), radiator))
        air = self.atmosphere.column(place) if self.atmosphere else AirColumn(0.0, 0.0)
        return Ground(
            place,
            fractions.get("land", 0.0),
            fractions.get("ice", 0.0),
            left,
            permittivity,
            place.read(self.sea.sst_c) + ZERO_CELSIUS_K,
            slope_variance,
            air.zenith_opacity,
            air.temperature_k,
            tuple(patches),
        )

    def ground_of(self, rays: Rays, frequency_ghz: float) -> Ground:
        # Finding the rays' latitudes and longitudes would cost more than a uniform sea's brightness.
        uniform = all(isinstance(field, Constant) for field in self._all_fields())
        nowhere = np.broadcast_to(0.0, rays.cos_incidence.shape)
        lat_deg, lon_deg = (nowhere, nowhere) if uniform else rays.ground_lat_lon_deg
        return self.ground(rays.time[:, None], lat_deg, lon_deg, frequency_ghz)

    def upwelling(self, ground: Ground, cos_incidence: Array) -> Upwelling:
        """A ground on (N,) with incidences on (K, 1) gives (K, N)."""
        return self.through_air(ground, cos_incidence, ground.radiance(cos_incidence, self.lit))

    def terms(self, rays: Rays, frequency_ghz: float, ground: Ground | None = None) -> dict[str, Array]:
        """Each of `term_names` on (Stokes, time, ray), at the top of the atmosphere in the ground's basis."""
        ground = ground or self.ground_of(rays, frequency_ghz)
        return self.along(rays, ground, self.upwelling(ground, rays.cos_incidence))

    def at_boresight(self, rays: Rays, frequency_ghz: float) -> dict[str, Array]:
        """Brightness at the surface and above the air, and the fields' values, on (time, ray)."""
        return at_boresight(self, rays, frequency_ghz)

    def through_air(self, ground: Ground, cos_incidence: Array, radiance: Radiance) -> Upwelling:
        terms_k, harmonics = dict(radiance.emitted_k), radiance.harmonics
        reflectivity = radiance.reflectivity
        if reflectivity is None:
            reflectivity = np.zeros((2, *[1] * max(cos_incidence.ndim, len(ground.place.shape))))
        passed: Real = 1.0
        air_k: Real = 0.0
        if self.atmosphere:
            passed = np.exp(-air_mass(cos_incidence) * ground.zenith_opacity)
            air_k = (1 - passed) * ground.air_temperature_k
            terms_k = {name: passed * each for name, each in terms_k.items()}
            terms_k["atmosphere"] = air_k + (passed * air_k) * reflectivity
        two_way, downwelling_k = passed * passed, air_k + passed * self.background_k
        if self.background_k:
            terms_k["cosmic"] = (self.background_k * two_way) * reflectivity
        harmonics_k = None
        if harmonics is not None:
            contrast_k = passed * (ground.sea_temperature_k - downwelling_k)
            harmonics_k = harmonics * np.asarray(contrast_k, harmonics.dtype)
        return Upwelling(
            terms_k,
            harmonics_k,
            np.asarray(ground.sea_fraction * two_way) if self.sky and "sea" in terms_k else None,
            two_way * radiance.specular if self.sky and radiance.specular is not None else None,
            passed,
            downwelling_k,
        )

    def along(self, rays: Rays, ground: Ground, upwelling: Upwelling) -> dict[str, Array]:
        """The terms, with what depends on the rays' azimuths: the wind's harmonics and the reflected sky."""
        shape = rays.cos_incidence.shape
        terms_k = {name: four_stokes(each, shape) for name, each in upwelling.isotropic_k.items()}
        if upwelling.harmonics_k is not None:
            terms_k["wind"] += at_azimuth(upwelling.harmonics_k, *look_azimuth(rays))
        if self.sky:
            terms_k |= self.sky.reflected_terms(rays, ground, upwelling)
        return {name: terms_k[name] if name in terms_k else np.zeros((4, *shape)) for name in self.term_names}

    def _all_fields(self) -> list[Field]:
        return [*self.fields.values(), *(cover.fraction for cover in self.covers)]
