"""Numba, as farbeam uses it: compiled once for each machine, whoever asks first."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parents[1]
# All of fastmath but its promise that nothing is NaN or infinite.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
    "error_model": "numpy",
    "nogil": True,
}


def compiled(function: Function) -> Function:
    """A function of plain arrays and numbers that Python calls. It is kept on disk, and frees the GIL."""
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, _cache_folder()
    try:
        return cast(Function, numba.njit(cache=bool(_cache_folder()), **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = users_folder


def inlined(function: Function) -> Function:
    """A small function that compiled ones call. It becomes part of their loops, which can then vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


@cache
def _cache_folder() -> str:
    """The first place that can be written, or "" for none. An install may be read-only.

    Numba notices a change only in a function's own file, so the folder is named after all compiled code.
    """
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.glob("[!_]*/**/*.py")):
        if b"numerics.compiled" in (source := path.read_bytes()):
            digest.update(source)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for place in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), home, tempfile.gettempdir())):
        own = Path(place, f"farbeam-{os.getuid()}")
        with suppress(OSError):
            own.mkdir(0o700, parents=True, exist_ok=True)
            # The cache holds code, so another user's folder will not do.
            if own.stat().st_uid == os.getuid() and os.access(own, os.W_OK):
                return str(own / digest.hexdigest()[:16])
    return ""
