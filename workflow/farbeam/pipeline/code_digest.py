"""A digest of the code that a stage runs. Snakemake does not follow imports, so results would go stale."""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^\s*from farbeam\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_DATA_SUFFIXES = (".csv", ".html", ".css", ".rst", ".mplstyle")


def stage_sources(stage: str) -> list[Path]:
    """The stage's module, all that it imports from the package, and the data files that those name."""
    found: set[Path] = set()
    pending = [_PACKAGE / "stages" / f"{stage}.py"]
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += _needs(path) if path.suffix == ".py" else []
    return sorted(found)


@cache
def code_digest(stage: str) -> str:
    digest = hashlib.sha256()
    for path in stage_sources(stage):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _needs(module: Path) -> list[Path]:
    source = module.read_text(encoding="utf-8")
    candidates = []
    for dotted, names in _IMPORT.findall(source):
        place = _PACKAGE.joinpath(*dotted.split("."))
        for each in (place, *(place / name for name in re.findall(r"\w+", names))):
            candidates += [each.with_suffix(".py"), each / "__init__.py"]
    named = [
        path for path in _data_files() if f'"{path.name}"' in source or f'"{path.parent.name}"' in source
    ]
    return [path for path in candidates if path.is_file()] + named


@cache
def _data_files() -> list[Path]:
    return [
        path
        for path in _PACKAGE.rglob("*")
        if path.suffix in _DATA_SUFFIXES and "_workflow" not in path.parts
    ]
