"""The studies that a sweep stands for."""

from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from farbeam.errors import FarbeamError
from farbeam.study.base import nearest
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
    for path in study.sweep:
        _require_effect(path, points)
    return points


def point_label(values: dict[str, float]) -> str:
    return "sweep at " + ", ".join(f"{path} = {value:g}" for path, value in values.items())


def _require_effect(path: str, points: list[tuple[dict[str, float], Study]]) -> None:
    """A flat curve would read as "insensitive"."""
    others = [repr([value for key, value in values.items() if key != path]) for values, _ in points]
    outcomes = {(other, repr(_in_force(point))) for other, (_, point) in zip(others, points, strict=True)}
    if len(outcomes) == len(set(others)) < len(points):
        raise FarbeamError(
            f"sweep: '{path}' has no effect in this study; a file or every scenario overrides it, or it "
            "needs another key, as cross_pol_phase_deg needs cross_pol_db"
        )


def _in_force(study: Study) -> list[Any]:
    """The settings, less those that others leave unused."""
    instrument = study.instrument.model_dump(exclude={"shell_height_km"})
    for beam in instrument["beams"].values():
        if beam["cross_pol_db"] is None:
            del beam["cross_pol_phase_deg"]
    parts = [instrument, study.corrections]
    for name in study.scenarios:
        surface, rotation = study.surface_of(name), study.rotation(name)
        unused = {
            "sst_c": surface.sst_file,
            "sss_psu": surface.sss_file,
            "soil_permittivity": not surface.land,
            "soil_temperature_c": not surface.land,
            "shell_height_km": rotation.method != "shell",
        }
        left_out = {key for key, is_unused in unused.items() if is_unused}
        parts += [study.timeline(name), *(part.model_dump(exclude=left_out) for part in (surface, rotation))]
    return parts


def _targets(study: Study, path: str) -> list[list[str]]:
    """The key paths that a dotted path names. `*` passes over names that lack the setting."""
    settings = study.model_dump()
    for name, scenario in settings["scenarios"].items():
        scenario["surface"] = study.surface_of(name).model_dump()
        scenario["sampling"] = study.sampling_of(name).model_dump()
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
    if not found and not any(".".join(keys) == ".".join(wanted[:-1]) for keys in known):
        suggestion = nearest(path, (".".join(keys) for keys in known))
        raise FarbeamError(
            f"sweep: '{path}' is no numeric setting of this study; the nearest is '{suggestion}'"
        )
    # A key under a block that the study leaves out. Validation says what else that block needs.
    return found or [wanted]


def _numeric_paths(value: Any, keys: list[str]) -> Iterator[list[str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _numeric_paths(item, [*keys, key])
    elif value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        yield keys


def _nested(keys: list[str], value: float) -> dict[str, Any]:
    return {keys[0]: _nested(keys[1:], value) if keys[1:] else value}
