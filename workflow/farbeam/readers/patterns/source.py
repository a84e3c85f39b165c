"""A pattern file, opened as text or as NetCDF/HDF5 according to its first bytes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from farbeam.readers.netcdf_file import open_netcdf
from farbeam.readers.patterns.lines import EMPTY, Lines
from farbeam.readers.text import read_start, read_text, require_file

_HDF5 = b"\x89HDF\r\n\x1a\n"
_BINARY = (_HDF5, b"CDF\x01", b"CDF\x02", b"CDF\x05")


@dataclass(frozen=True)
class Source:
    """`text` is empty for a binary file, and `dataset` is None for a text file."""

    path: Path
    text: str = ""
    dataset: Any = None

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank, stripped and in lower case, to tell the format by."""
        return [line.strip() for line in self.text[: 2**16].lower().split("\n") if line.strip(EMPTY).strip()]

    def lines(self) -> Lines:
        return Lines(self.path, self.text)


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    require_file(path)
    if read_start(path, len(_HDF5)).startswith(_BINARY):
        with open_netcdf(path) as dataset:
            yield Source(path, dataset=dataset)
    else:
        yield Source(path, text=read_text(path))
