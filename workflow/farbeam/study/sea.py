"""The keys of the sea."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from farbeam.errors import FarbeamError
from farbeam.numerics.map_series import steady_field
from farbeam.readers.grids.quantities import QUANTITIES
from farbeam.scene.covers.sea import Sea
from farbeam.scene.covers.wind import SST_WEIGHTS, Wind
from farbeam.scene.permittivity import MODELS
from farbeam.study.base import InputFile, Settings
from farbeam.study.fields import FieldValue, field_of
from farbeam.study.scene_fields import SceneFields, warn_if_beyond

if TYPE_CHECKING:
    from farbeam.numerics.lat_lon_map import LatLonMap

# Each key that a file may stand in for, with that file's key.
FILES = {"sst_c": "sst_file", "sss_psu": "sss_file"}
_WIND_RANGE_M_S = (0, 25)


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


class SeaKeys(Settings):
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

    def sea(self, fields: SceneFields, frequency_ghz: float, is_seen: bool) -> Sea:
        """A sea that is not seen gets no wind, and no warning about its models."""
        for key, file_key in FILES.items():
            if (file := getattr(self, file_key)) and key not in fields.given:
                try:
                    fields.given[key] = steady_field(
                        file.read(file_key.removesuffix("_file")), QUANTITIES[key].blur_limits
                    )
                except FarbeamError as error:
                    raise FarbeamError(f"surface.{file_key}: {error}") from None
        water, model = MODELS[self.permittivity], f"The sea-water model {self.permittivity} was published for"
        if is_seen:
            warn_if_beyond(model, water.frequency_range_ghz, "GHz", (frequency_ghz,))
            # The climatologies pass this model's range only in the Red Sea and the Gulf.
            suits = self.permittivity == "meissner_wentz"
            fields.check("sst_c", model, water.sst_range_c, "°C", suits)
            fields.check("sss_psu", model, water.sss_range_psu, "psu", suits)
        wind = self._wind(fields) if is_seen else None
        return Sea(water.permittivity, fields["sst_c"], fields["sss_psu"], self.t3_k, self.t4_k, wind)

    def _wind(self, fields: SceneFields) -> Wind | None:
        if fields.value("wind_m_s") == 0:
            return None
        fields.check("wind_m_s", "The wind model was made for", _WIND_RANGE_M_S, "m/s")
        from_deg = None if fields.value("wind_from_deg") is None else fields["wind_from_deg"]
        return Wind(fields["wind_m_s"], from_deg, self.wind_model)
