"""What every part of a study shares: strict keys, and paths relative to the study file."""

import difflib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator


class Settings(BaseModel):
    """Keys of one part of a study. A docstring under a field becomes its entry in the study reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(
                    f"unknown key '{key}'; the nearest known key is '{nearest(key, cls.model_fields)}'"
                )
        return given


def classes_in(annotation: Any) -> Iterator[type[Settings]]:
    """The classes of keys that a type can stand for."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, Settings):
        yield annotation
    for argument in get_args(annotation):
        yield from classes_in(argument)


def nearest(word: Any, known: Iterable[str]) -> str:
    return difflib.get_close_matches(str(word).lower(), list(known), n=1, cutoff=0)[0]


def _beside_study(value: Any, info: ValidationInfo) -> Path:
    if isinstance(value, bool) or not isinstance(value, str | int | Path) or "\0" in str(value):
        raise ValueError("must be the path of a file")
    folder = (info.context or {}).get("folder", Path.cwd())
    return Path(os.path.normpath(folder / os.path.expanduser(str(value))))  # noqa: PTH111


InputFile = Annotated[Path, BeforeValidator(_beside_study)]


def input_files(value: Any) -> Iterator[Path]:
    """Every file that these settings name, at any depth."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from input_files(dict(value))
    elif isinstance(value, dict):
        yield from input_files(list(value.values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from input_files(item)
