"""A pattern from the user's files."""

from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic import TypeAdapter

from farbeam.storage.patterns import pattern_dataset
from farbeam.study.load import parse_part
from farbeam.study.pattern_file import FilePattern


def read_pattern(path: str | PathLike[str] | None = None, **keys: Any) -> xr.Dataset:
    """Read a pattern, laid out as `patterns/<beam>.nc`. The keys are those of a study's `file` pattern."""
    model = parse_part(
        TypeAdapter(FilePattern), {"model": "file", "path": path, **keys}, Path.cwd(), "read_pattern"
    )
    return pattern_dataset(model.build(None))
