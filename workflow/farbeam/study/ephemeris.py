"""The orbit model that follows a mission's own list of states."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from farbeam.errors import FarbeamError
from farbeam.numerics.arrays import Array
from farbeam.readers.kept import kept
from farbeam.study.base import InputFile
from farbeam.study.table_file import TableFile

if TYPE_CHECKING:
    from farbeam.geometry.ephemeris import Ephemeris


class EphemerisOrbit(TableFile):
    """A mission's own states, interpolated. See [Flight data](flight.md)."""

    model: Literal["ephemeris"]
    file: InputFile
    """A CSV, NetCDF or HDF5 table, a CCSDS OEM in text or XML, or an SP3 file."""
    frame: str | None = None
    """Of a table that does not state its own: ITRF, which is the default, EME2000, GCRF, TEME, TOD or MOD."""
    satellite: str | None = Field(None, coerce_numbers_to_str=True)
    """The object to take from an OEM or SP3 file that holds several."""
    ut1_utc_s: float = Field(0.0, ge=-1, le=1)
    """UT1 − UTC, which turns an inertial frame into the Earth's. Each 0.1 s moves the track 46 m."""
    max_gap_s: float = Field(300.0, gt=0, le=1800)
    """States further apart than this leave a gap, in which no sample may fall."""

    def read(self, warns: bool = False) -> "Ephemeris":
        from farbeam.readers.orbits.ephemeris import read_ephemeris

        options = self.model_dump(exclude={"model", "file"})
        return kept(self.file, repr(options), lambda: read_ephemeris(self.file, **options), warns)

    def build(self, start: np.datetime64, end: np.datetime64) -> Callable[[Array], tuple[Array, Array]]:
        ephemeris = self.read(warns=True)

        def state(time: Array) -> tuple[Array, Array]:
            with self.naming_the_file():
                return ephemeris.state(time)

        return state

    @contextmanager
    def naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except FarbeamError as error:
            raise FarbeamError(f"{self.file}: {error}") from None
