"""GNSS maps of total electron content."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator

from farbeam.numerics.arrays import Array
from farbeam.readers.text import file_error
from farbeam.study.base import InputFile
from farbeam.study.ionospheres.base import IonosphereSettings

if TYPE_CHECKING:
    from farbeam.ionosphere.faraday import Ionosphere
    from farbeam.ionosphere.tec_maps import TecMaps


@dataclass(frozen=True, eq=False)
class _BelowSpacecraft:
    maps: "TecMaps"
    fraction: float

    def vtec_tecu(self, time: Array, top_km: Array, lat_deg: Array, lon_deg: Array) -> Array:
        return self.fraction * self.maps.vtec_tecu(time, lat_deg, lon_deg)


class IonexMaps(IonosphereSettings):
    """IONEX maps, plain or compressed."""

    smooth: ClassVar[bool] = False

    model: Literal["ionex"]
    files: list[InputFile] = Field(min_length=1)
    """Files in any order. A folder stands for the files in it, and `*` matches in a file's name."""
    fraction_below: float = Field(0.75, gt=0, le=1)
    """The share of the maps' content that lies below the spacecraft. The default is SMAP's."""

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | Path) else value

    @field_validator("files")
    @classmethod
    def _expanded(cls, paths: list[Path]) -> list[Path]:
        return [file for path in paths for file in _matching_files(path)]

    def build(self, start: np.datetime64, end: np.datetime64) -> "Ionosphere":
        from farbeam.readers.tec.ionex import read_tec_maps

        return _BelowSpacecraft(read_tec_maps(self.files, start, end), self.fraction_below)

    def check(self, start: np.datetime64, end: np.datetime64) -> None:
        from farbeam.readers.tec.ionex import check_tec_maps

        check_tec_maps(self.files, start, end)


def _matching_files(path: Path) -> list[Path]:
    if path.is_dir():
        found = path.iterdir()
    elif "*" in path.name and not path.exists():
        found = path.parent.glob(path.name)
    else:
        return [path]
    if files := sorted(each for each in found if each.is_file() and not each.name.startswith(".")):
        return files
    raise ValueError(str(file_error(path, "no file found")))
