"""A scenario's table of measured footprints."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, field_validator, model_validator

from farbeam.readers.kept import kept
from farbeam.study.base import InputFile, nearest
from farbeam.study.table_file import TableFile

if TYPE_CHECKING:
    from farbeam.readers.tables.observations import ObservedRows


class Observations(TableFile):
    """Measured footprints, each of which is simulated. A bare path stands for `{path: ...}`. See
    [Flight data](flight.md#compare-with-measurements)."""

    path: InputFile
    """A CSV, NetCDF or HDF5 table."""
    convention: Literal["farbeam", "smap"] = "farbeam"
    """Whose [signs](conventions.md) `ta_3` and `ta_4` have."""
    azimuth_toward: Literal["ground", "spacecraft"] = "ground"
    """Which way `azimuth_deg` points: along the look, as in SMAP, or back to the spacecraft, as in SMOS."""
    ignore: list[str] = Field([], max_length=64)
    """Optional columns to leave unread, such as a `sss_psu` that was retrieved from these temperatures."""
    field_gaps: Literal["skip", "scenario"] = "skip"
    """Where a row lacks a field's value, skip the row, or take the scenario's own field."""
    fraction_below: float = Field(1.0, gt=0, le=1)
    """The share of the table's `vtec_tecu` that lies below the spacecraft. For a total, SMAP takes 0.75."""

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"path": given}

    @field_validator("convention", "azimuth_toward", "field_gaps", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("ignore", mode="before")
    @classmethod
    def _optional_columns(cls, value: Any) -> Any:
        from farbeam.readers.tables.observations import COLUMNS

        optional = [column.name for column in COLUMNS if not column.required]
        for name in (names := value if isinstance(value, list | tuple) else [value]):
            if name not in optional:
                raise ValueError(
                    f"'{name}' is no optional column; the nearest is '{nearest(name, optional)}'"
                )
        return names

    def read(self, warns: bool = False) -> "ObservedRows":
        from farbeam.readers.tables.observations import FIELD_UNITS, read_observations

        # An ionosphere has no value to put in a row's place: it varies over the disk and with height.
        fields = [name for name in FIELD_UNITS if name != "vtec_tecu"]
        options = self.model_dump(include={*TableFile.model_fields, "ignore"})
        options["may_lack"] = fields if self.field_gaps == "scenario" else []
        options["azimuth_turn_deg"] = 180 * (self.azimuth_toward == "spacecraft")
        return kept(self.path, repr(options), lambda: read_observations(self.path, **options), warns)
