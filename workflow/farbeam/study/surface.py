"""The sea and the land."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, field_validator

from farbeam.errors import warn
from farbeam.scene.permittivity import MODELS
from farbeam.scene.surface import Land, Surface
from farbeam.study.base import InputFile, Settings
from farbeam.study.values import Celsius, SeaCelsius

if TYPE_CHECKING:
    from farbeam.numerics.lat_lon_map import LatLonMap


class SeaFile(Settings):
    """A field in a CF NetCDF file. A bare path stands for `{path: ...}`."""

    path: InputFile
    """The file."""
    variable: str | None = None
    """Needed only if the variable's standard name or name does not tell."""
    time_index: int | None = Field(None, ge=0)
    """Which time to take, from 0, if the file has several."""

    def read(self, quantity: Literal["sst", "sss"]) -> "LatLonMap":
        from farbeam.readers.grids.sea_grid import read_sea_field

        return read_sea_field(self.path, quantity, self.variable, self.time_index)


class SurfaceSettings(Settings):
    """A flat sea, with flat soil where `land` is set."""

    sst_c: SeaCelsius = 25.0
    """Sea surface temperature."""
    sss_psu: float = Field(35.0, ge=0, le=45)
    """Sea surface salinity. Salinity errors are scored only between 5 and 45 psu."""
    sst_file: SeaFile | None = None
    """Gridded temperature, in place of `sst_c`."""
    sss_file: SeaFile | None = None
    """Gridded salinity, in place of `sss_psu`."""
    permittivity: str = Field("klein_swift", json_schema_extra={"enum": list(MODELS)})
    """The sea-water model."""
    t3_k: float = Field(0.0, ge=-20, le=20)
    """Third Stokes parameter of the sea, the same on every ray, in the ground's (v, h)."""
    t4_k: float = Field(0.0, ge=-20, le=20)
    """Fourth Stokes parameter of the sea, likewise."""
    land: bool = False
    """Use the land mask. Otherwise the sea covers the globe."""
    soil_permittivity: float = Field(8.0, gt=1, le=80)
    """Of all land. The default stands for fairly dry soil."""
    soil_temperature_c: Celsius = Field(20.0, ge=-80, le=70)
    """Of all land."""

    @field_validator("sst_file", "sss_file", mode="before")
    @classmethod
    def _bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @field_validator("permittivity")
    @classmethod
    def _known_model(cls, value: str) -> str:
        if value not in MODELS:
            raise ValueError(f"'{value}' is not one of {', '.join(MODELS)}")
        return value

    @property
    def gridded(self) -> bool:
        return bool(self.sst_file or self.sss_file)

    def overridden(self, other: Self | None) -> Self:
        """With the keys that `other` sets. A number there displaces a file here."""
        changes = {key: getattr(other, key) for key in other.model_fields_set} if other else {}
        for number, file in (("sst_c", "sst_file"), ("sss_psu", "sss_file")):
            if number in changes:
                changes.setdefault(file, None)
        return self.model_copy(update=changes)

    def build(self, frequency_ghz: float) -> Surface:
        sst_c = self.sst_file.read("sst") if self.sst_file else self.sst_c
        sss_psu = self.sss_file.read("sss") if self.sss_file else self.sss_psu
        sea_water = MODELS[self.permittivity]
        for value, (low, high), unit in (
            (frequency_ghz, sea_water.frequency_range_ghz, "GHz"),
            (sst_c, sea_water.sst_range_c, "°C"),
            (sss_psu, sea_water.sss_range_psu, "psu"),
        ):
            values = (value,) if isinstance(value, int | float) else value.range
            if outside := [f"{each:.4g}" for each in values if not low <= each <= high]:
                warn(
                    f"The sea-water model {self.permittivity} was published for {low:g} to {high:g} {unit} "
                    f"and is extrapolated to {' and '.join(outside)} {unit}."
                )
        return Surface(
            frequency_ghz, sea_water.permittivity, sst_c, sss_psu, self.t3_k, self.t4_k, self._land()
        )

    def _land(self) -> Land | None:
        from farbeam.readers.grids.land_mask import land_map

        return Land(land_map(), self.soil_permittivity, self.soil_temperature_c) if self.land else None
