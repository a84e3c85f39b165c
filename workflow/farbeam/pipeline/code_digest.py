"""A digest of the code that a stage runs. Snakemake does not follow imports, so results would go stale."""

import hashlib
import json
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^( *)from farbeam\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_FOR_TYPES_ONLY = re.compile(r"^if TYPE_CHECKING:\n(?:(?: .*)?\n)*", re.MULTILINE)
_QUOTED_NAME = re.compile(r'"([\w{}*./-]+)"')
# Each file's record holds a digest of just its own variables' entries in these tables.
_VARIABLES = set((_PACKAGE / "storage").glob("*variables.py"))


def digest(value: Any) -> str:
    """Of anything that JSON can hold. The order of keys counts, since that of beams does."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def script_sources(script: Path) -> list[Path]:
    """The script, all that it imports from the package, and the data files that those name."""
    found: set[Path] = {script}
    pending = list(_needs(script))
    while pending:
        if (path := pending.pop()) not in found and path not in _VARIABLES:
            found.add(path)
            pending += _needs(path) if path.suffix == ".py" else []
    return [script, *sorted(found - {script})]


@cache
def code_digest(script: Path) -> str:
    return digest([_checksum(path) for path in script_sources(script)])


@cache
def data_files() -> list[Path]:
    """All that the package ships besides code."""
    return [
        path
        for path in _PACKAGE.rglob("[!.]*.*")
        if path.suffix not in (".py", ".typed")
        and not {"_workflow", "__pycache__"} & set(path.relative_to(_PACKAGE).parts)
        and path.is_file()
    ]


@cache
def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@cache
def _needs(module: Path) -> list[Path]:
    source = _FOR_TYPES_ONLY.sub("", module.read_text(encoding="utf-8"))
    candidates = []
    for indent, dotted, names in _IMPORT.findall(source):
        # What a settings class imports inside `of` runs in planning, and shows in the settings.
        if indent and module.parent == _PACKAGE / "stages":
            continue
        place = _PACKAGE.joinpath(*dotted.split("."))
        for each in (place, *(place / name for name in re.findall(r"\w+", names))):
            candidates += [each.with_suffix(".py"), each / "__init__.py"]
    if module.name == "__init__.py" and "import_module" in source:
        # A package that finds its own members.
        candidates += module.parent.glob("*.py")
    return [path for path in candidates if path.is_file()] + _named_data(_QUOTED_NAME.findall(source))


def _named_data(quoted: Iterable[str]) -> list[Path]:
    """A file counts as used where its name is quoted, as in "f107.csv" or f"{name}.nc", or its folder's."""
    names = {re.sub(r"\{.*?\}", "*", part) for text in quoted for part in text.split("/")}
    # Only beside the word "data", since results too have names like f"{name}.nc".
    patterns = [name for name in names if "*" in name and "." in name and "data" in names]
    names.discard("data")
    return [
        path
        for path in data_files()
        if path.name in names
        or (path.parent.name in names and not (path.parent / "__init__.py").exists())
        or any(fnmatchcase(path.name, pattern) for pattern in patterns)
    ]
