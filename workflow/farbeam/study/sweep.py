"""The studies that a sweep stands for."""

from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from farbeam.errors import FarbeamError
from farbeam.models.base import nearest
from farbeam.study.load import merged, parse_study
from farbeam.study.model import MAX_SWEEP_POINTS, Study


def sweep_points(study: Study) -> list[tuple[dict[str, float], Study]]:
    """Each combination of the swept values, with the study that has them."""
    if not study.sweep:
        return []
    if (count := prod(map(len, study.sweep.values()))) > MAX_SWEEP_POINTS:
        raise FarbeamError(f"sweep: {count:,} combinations are over the limit of {MAX_SWEEP_POINTS:,}")
    targets = {path: _targets(study, path) for path in study.sweep}
    points = []
    for combination in product(*(dict.fromkeys(values) for values in study.sweep.values())):
        values = dict(zip(study.sweep, combination, strict=True))
        given = study.model_dump(exclude_unset=True, exclude={"sweep"})
        for path, value in values.items():
            for keys in targets[path]:
                given = merged(given, _nested(keys, value))
        points.append((values, parse_study(given, Path.cwd(), point_label(values))))
    return points


def point_label(values: dict[str, float]) -> str:
    return "sweep at " + ", ".join(f"{path} = {value:g}" for path, value in values.items())


def _targets(study: Study, path: str) -> list[list[str]]:
    """The key paths that a dotted path names. `*` passes over names that lack the setting."""
    settings = study.model_dump()
    for name, scenario in settings["scenarios"].items():
        scenario["surface"] = study.surface_of(name).model_dump()
        scenario["sampling"] = study.sampling.model_dump()
    known = list(_numeric_paths(settings, []))
    wanted = path.split(".")
    found = [
        keys
        for keys in known
        if ".".join(keys) == path
        or (
            len(keys) == len(wanted)
            and all(want in ("*", key) for want, key in zip(wanted, keys, strict=True))
        )
    ]
    if not found:
        suggestion = nearest(path, (".".join(keys) for keys in known))
        raise FarbeamError(
            f"sweep: '{path}' is no numeric setting of this study; the nearest is '{suggestion}'"
        )
    return found


def _numeric_paths(value: Any, keys: list[str]) -> Iterator[list[str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _numeric_paths(item, [*keys, key])
    elif value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        yield keys


def _nested(keys: list[str], value: float) -> dict[str, Any]:
    return {keys[0]: _nested(keys[1:], value) if keys[1:] else value}
