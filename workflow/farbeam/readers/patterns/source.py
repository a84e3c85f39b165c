"""A pattern file, opened as text or as NetCDF/HDF5 according to its first bytes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from farbeam.readers.patterns.lines import Lines
from farbeam.readers.text import decode, file_error, read_bytes, require_file

_HDF5 = b"\x89HDF\r\n\x1a\n"
_CLASSIC_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05")


@dataclass(frozen=True)
class Source:
    """`text` is empty for a binary file, and `dataset` is None for a text file."""

    path: Path
    text: str = ""
    dataset: Any = None

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank, stripped and in lower case, to tell the format by."""
        return [line.strip() for line in self.text[: 2**16].lower().split("\n") if line.strip()]

    def lines(self) -> Lines:
        return Lines(self.path, self.text)


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    require_file(path)
    # HDF5 is read from disk, a variable at a time. Classic NetCDF is read from memory, because only
    # there does the library notice that a file is truncated.
    content = None if _starts_as_hdf5(path) else read_bytes(path)
    if content is not None and not content.startswith((_HDF5, *_CLASSIC_NETCDF)):
        source = Source(path, text=decode(content))
        del content
        yield source
        return
    import netCDF4

    try:
        with netCDF4.Dataset(path, memory=content) as dataset:
            yield Source(path, dataset=dataset)
    except (OSError, RuntimeError, UnicodeError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise file_error(path, f"the NetCDF or HDF5 data is truncated or damaged ({cause})") from None


def _starts_as_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(len(_HDF5)) == _HDF5
    except OSError as error:
        raise file_error(path, f"cannot be read ({error.strerror})") from None
