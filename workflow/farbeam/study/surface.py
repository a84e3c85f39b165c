"""The keys of the sea, the ice and the land."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator

from farbeam.scene.covers.wind import SST_WEIGHTS
from farbeam.scene.permittivity import MODELS
from farbeam.study.base import InputFile, Settings
from farbeam.study.fields import FieldValue, field_of

if TYPE_CHECKING:
    from farbeam.numerics.lat_lon_map import LatLonMap

MIRONOV_KEYS = (
    "soil_moisture",
    "clay_fraction",
    "soil_roughness",
    "glacier_fraction",
    "land_cover",
    "vegetation_depth",
    "vegetation_albedo",
)
_SOIL_KEYS = ("soil_model", "soil_permittivity", "soil_temperature_c", *MIRONOV_KEYS)
_WIND_KEYS = ("wind_from_deg", "wind_model")
_FILES = {"sst_c": "sst_file", "sss_psu": "sss_file"}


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
    """The sea, the ice and the land. The defaults here are those of `scene: flat`; [scene.md](scene.md) gives
    those of `scene: real`."""

    sst_c: Annotated[FieldValue, field_of("sst_c")] = 25.0
    """Sea surface temperature."""
    sss_psu: Annotated[FieldValue, field_of("sss_psu")] = 35.0
    """Sea surface salinity. Salinity errors are scored only between 5 and 45 psu."""
    sst_file: SeaFile | None = None
    """One map of temperature, in place of `sst_c`."""
    sss_file: SeaFile | None = None
    """One map of salinity, in place of `sss_psu`."""
    permittivity: str = Field("klein_swift", json_schema_extra={"enum": list(MODELS)})
    """The sea-water model."""
    t3_k: float = Field(0.0, ge=-20, le=20)
    """Third Stokes parameter of the sea, the same on every ray, in the ground's (v, h). It adds to wind's."""
    t4_k: float = Field(0.0, ge=-20, le=20)
    """Fourth Stokes parameter of the sea, likewise."""
    wind_m_s: Annotated[FieldValue, field_of("wind_m_s")] = 0.0
    """Wind speed at 10 m. A file may hold it as u and v."""
    wind_from_deg: Annotated[FieldValue | None, field_of("wind_from_deg")] = None
    """Where the wind comes from, clockwise from north, or a file of u and v. Without it, wind has no
    direction harmonics."""
    wind_model: str = Field("aquarius_v5", json_schema_extra={"enum": list(SST_WEIGHTS)})
    """Whose processor the wind's emission follows."""
    ice_fraction: Annotated[FieldValue, field_of("ice_fraction")] = 0.0
    """Share of the sea that is under ice."""
    ice_temperature_c: Annotated[FieldValue, field_of("ice_temperature_c")] = -18.0
    """Temperature at which the ice emits."""
    land: bool = False
    """Use the land mask. Otherwise the sea covers the globe."""
    coast: Literal["coarse", "fine"] = "coarse"
    """The land mask: land's share of each 1/8° cell, or the 1.25′ mask."""
    soil_model: Literal["flat", "mironov"] = "flat"
    """Smooth bare soil of one permittivity, or Mironov's moist soil, rough and under vegetation. A key that
    only one of them has chooses that one."""
    soil_temperature_c: Annotated[FieldValue, field_of("soil_temperature_c")] = 20.0
    """Of the soil and the vegetation."""
    soil_permittivity: float = Field(8.0, gt=1, le=80)
    """Of `flat` soil. The default stands for fairly dry soil."""
    soil_moisture: Annotated[FieldValue, field_of("soil_moisture")] = 0.2
    """In m³/m³. This and the next six keys belong to `mironov`."""
    clay_fraction: Annotated[FieldValue, field_of("clay_fraction")] = 0.2
    """Clay's share of the soil's mass."""
    soil_roughness: float | None = Field(None, ge=0, le=3)
    """The roughness h. By default that of the land cover."""
    glacier_fraction: Annotated[FieldValue, field_of("glacier_fraction")] = 0.0
    """Share of the land that is frozen whatever its temperature."""
    land_cover: Annotated[FieldValue, field_of("land_cover")] = Field("bare", validate_default=True)
    """One class, the shares of several, or a file of their shares."""
    vegetation_depth: Annotated[FieldValue | None, field_of("vegetation_depth")] = None
    """Optical depth at nadir, at the instrument's frequency. By default that of the land cover."""
    vegetation_albedo: float | None = Field(None, ge=0, le=0.5)
    """Single-scattering albedo. By default that of the land cover."""
    brightness: Annotated[FieldValue | None, field_of("brightness")] = None
    """A file of `tb_v`, `tb_h` and optionally `tb_3`, `tb_4`, in place of all the models above."""

    @field_validator("sst_file", "sss_file", mode="before")
    @classmethod
    def _bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @field_validator("permittivity", "wind_model")
    @classmethod
    def _known_model(cls, value: str, info: ValidationInfo) -> str:
        known = MODELS if info.field_name == "permittivity" else SST_WEIGHTS
        if value not in known:
            raise ValueError(f"'{value}' is not one of {', '.join(known)}")
        return value

    def sea_files(self) -> list[tuple[str, SeaFile | None, Literal["sst", "sss"]]]:
        """Each with the key that it stands in for, and its quantity."""
        return [("sst_c", self.sst_file, "sst"), ("sss_psu", self.sss_file, "sss")]

    def overridden(self, other: Self | None) -> Self:
        """With the keys that `other` sets, and the choices that those imply."""
        changes = {key: getattr(other, key) for key in other.model_fields_set} if other else {}
        implied: dict[str, Any] = {file: None for number, file in _FILES.items() if number in changes}
        if any(changes.get(key) is not None for key in MIRONOV_KEYS):
            implied["soil_model"] = "mironov"
        elif "soil_permittivity" in changes:
            implied["soil_model"] = "flat"
        if changes.get("vegetation_depth") == "climatology" and "land_cover" not in self.model_fields_set:
            implied["land_cover"] = "climatology"
        return self.model_copy(update=implied | changes)

    def unused(self) -> dict[str, str]:
        """The keys that have no effect, each with the key that leaves it so."""
        causes = {key: file for key, file in _FILES.items() if getattr(self, file)}
        if self.wind_m_s == 0:
            causes |= dict.fromkeys(_WIND_KEYS, "wind_m_s")
        if self.ice_fraction == 0:
            causes["ice_temperature_c"] = "ice_fraction"
        causes |= dict.fromkeys(
            MIRONOV_KEYS if self.soil_model == "flat" else ["soil_permittivity"], "soil_model"
        )
        if self.brightness is not None:
            of_the_sea = ("permittivity", "t3_k", "t4_k", "wind_m_s", "ice_temperature_c", *_WIND_KEYS)
            causes |= dict.fromkeys((*of_the_sea, *_SOIL_KEYS), "brightness")
        return causes if self.land else causes | dict.fromkeys(("coast", *_SOIL_KEYS), "land")
