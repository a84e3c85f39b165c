"""Tables in NetCDF and HDF5: variables of any shape, in any group, laid out as rows."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from farbeam.numerics.arrays import Array, blocks
from farbeam.readers.netcdf_file import open_netcdf, read_numbers, text_attribute
from farbeam.readers.tables.columns import TIME, Column, match_columns, missing_columns
from farbeam.readers.text import file_error

MAX_VARIABLES = 10_000
MAX_CHUNK_BYTES = 2**28

_BLOCK_ROWS = 200_000
_PICK = re.compile(r"(.+)\[([\d:, ]+)\]")
_NOTES = ("time_system", "frame", "ref_frame", "reference_frame")
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")


class VariableTable:
    """The variable with the most values sets the rows, and the others are repeated along what they lack."""

    decimal_mark = "."

    def __init__(self, path: Path, columns: Sequence[Column], variables: Mapping[str, str]) -> None:
        self.path = path
        picks = {key: _PICK.fullmatch(source.strip()) for key, source in variables.items()}
        sources = {
            key: (pick[1] if (pick := picks[key]) else variables[key]).strip("/ ") for key in variables
        }
        with open_netcdf(path) as dataset:
            held = dict(_walk(dataset))
            if len(held) > MAX_VARIABLES:
                raise file_error(path, f"has more than the limit of {MAX_VARIABLES:,} variables")
            self.names = list(held)
            self.notes = {name.lower(): str(dataset.getncattr(name)).strip() for name in dataset.ncattrs()}
            try:
                self.matches = match_columns(
                    columns, self.names, {k: _full_name(v, held) for k, v in sources.items()}
                )
            except ValueError as error:
                raise file_error(path, str(error)) from None
            if lacking := missing_columns(columns, self.matches, self.names):
                raise file_error(path, lacking)
            self.units, self._keys, self._axes = {}, {}, {}
            for name, match in self.matches.items():
                variable = held[match.source]
                index = next(
                    (p[2] for key, p in picks.items() if p and match.column.unit_in(key) is not None), ""
                )
                self._keys[name], self._axes[name] = self._layout(variable, index)
                self.units[name] = text_attribute(variable, "units")
                self.notes |= {key: text for key in _NOTES if (text := text_attribute(variable, key))}
                if (
                    match.column.unit == TIME
                    and (calendar := text_attribute(variable, "calendar")) not in _CALENDARS
                ):
                    raise file_error(
                        path, f"`{match.source}` is in the calendar '{calendar}', not the real one"
                    )
        widest = max(self._axes.values(), key=lambda axes: (math.prod(size for _, size in axes), len(axes)))
        self.dimensions = tuple(name for name, _ in widest)
        self.shape = tuple(size for _, size in widest)
        self._along = {name: self._places(name, widest) for name in self.matches}

    def blocks(self) -> Iterator[tuple[Array, dict[str, Sequence[str] | Array]]]:
        """Row numbers from 1, with the last dimension fastest, and each column's values."""
        shape = self.shape or (1,)
        split = next(at for at in range(len(shape)) if math.prod(shape[at + 1 :]) <= _BLOCK_ROWS)
        done = 0
        with open_netcdf(self.path) as dataset:
            for outer in np.ndindex(*shape[:split]):
                for part in blocks(shape[split], _BLOCK_ROWS // max(1, math.prod(shape[split + 1 :]))):
                    window = [
                        *(slice(at, at + 1) for at in outer),
                        part,
                        *(slice(0, n) for n in shape[split + 1 :]),
                    ]
                    cells = {name: self._read(dataset, name, window) for name in self.matches}
                    count = math.prod(each.stop - each.start for each in window)
                    if count:
                        yield np.arange(done + 1, done + count + 1), cells
                    done += count

    def _layout(self, variable: Any, pick: str) -> tuple[list[int | None], list[tuple[str, int]]]:
        """The index that is picked on each dimension, or None, and the dimensions that are left."""
        axes = list(zip(variable.dimensions, variable.shape, strict=True))
        if variable.dtype == np.dtype("S1") and axes:
            axes.pop()
        words = [word.strip() for word in pick.split(",")] if pick else [":"] * len(axes)
        if len(words) != len(axes) or not all(
            word == ":" or (word.isdigit() and int(word) < size)
            for word, (_, size) in zip(words, axes, strict=True)
        ):
            raise file_error(
                self.path, f"[{pick}] does not fit `{variable.name}`, whose shape is {variable.shape}"
            )
        chunks = variable.chunking()
        if isinstance(chunks, list) and math.prod(chunks) * 8 > MAX_CHUNK_BYTES:
            raise file_error(
                self.path, f"its chunks decompress to more than the limit of {MAX_CHUNK_BYTES >> 20} MiB"
            )
        key = [None if word == ":" else int(word) for word in words]
        return key, [axis for axis, index in zip(axes, key, strict=True) if index is None]

    def _places(self, name: str, widest: list[tuple[str, int]]) -> list[int]:
        """Where a variable's dimensions stand among the table's: by name, or else by size from the first."""
        axes = self._axes[name]
        sizes = [size for _, size in axes]
        if all(axis in widest for axis in axes) and len(set(axes)) == len(axes):
            return [widest.index(axis) for axis in axes]
        if tuple(sizes) == self.shape[: len(sizes)]:
            return list(range(len(sizes)))
        raise file_error(
            self.path,
            f"`{self.matches[name].source}` has the shape {tuple(sizes)}, which does not fit the others' "
            f"{self.shape}. Pick a component as in `position[:, 0]`",
        )

    def _read(self, dataset: Any, name: str, window: list[slice]) -> Sequence[str] | Array:
        variable, along = dataset[self.matches[name].source], self._along[name]
        free = iter(along)
        key = tuple(window[next(free)] if index is None else index for index in self._keys[name]) or ...
        if variable.dtype is str or variable.dtype == np.dtype("S1"):
            values = _strings(variable, key)
        else:
            values = np.asarray(read_numbers(self.path, variable, key))
        sizes = [each.stop - each.start for each in window]
        ordered = values.transpose(np.argsort(along)) if along else values
        spread = ordered.reshape([size if at in along else 1 for at, size in enumerate(sizes)])
        flat = np.broadcast_to(spread, sizes).ravel()
        return flat if flat.dtype.kind == "f" else flat.tolist()


def _strings(variable: Any, key: Any) -> Array:
    if variable.dtype is str:
        return np.asarray(variable[key], dtype=str)
    variable.set_auto_chartostring(False)
    characters = np.ascontiguousarray(np.ma.filled(variable[key], b""))
    return np.char.decode(characters.view(f"S{characters.shape[-1]}")[..., 0], "utf-8", "replace")


def _walk(group: Any, prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    yield from ((prefix + name, variable) for name, variable in group.variables.items())
    for name, inner in group.groups.items() if depth < 20 else ():
        yield from _walk(inner, f"{prefix}{name}/", depth + 1)


def _full_name(source: str, held: Mapping[str, Any]) -> str:
    """A variable's group need not be given where only one has such a variable."""
    inside = [name for name in held if name.endswith(f"/{source}")]
    return inside[0] if len(inside) == 1 and source not in held else source
