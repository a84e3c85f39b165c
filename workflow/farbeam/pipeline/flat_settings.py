"""The `settings` attribute: the keys of a job and of all before it, side by side under a study's names."""

from collections.abc import Iterable
from typing import Any

# These place one job among its fellows, and would mislead in the settings of a later stage.
_NOT_INHERITED = ("chunk", "aim", "nodes", "method")


def own_settings(stage: dict[str, Any], beam: str | None = None) -> dict[str, Any]:
    """One stage's keys, with its blocks opened."""
    keys = dict(stage)
    if beam and "pattern" in keys:
        keys["patterns"] = {beam: keys.pop("pattern")}
    if "attitude" in (keys.get("flight") or ()):
        keys["attitude"] = keys["flight"]["attitude"]
    if radiometer := keys.pop("radiometer", None):
        keys |= {key: radiometer[key] for key in ("beams", "pattern_cases", "frequency_ghz")}
    if isinstance(keys.get("scene"), dict):
        keys |= keys.pop("scene")
    return keys


def with_inherited(own: dict[str, Any], earlier: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Where they differ, the job's own key counts, and then that of its first input."""
    found: dict[str, Any] = {}
    for keys in earlier:
        patterns = found.get("patterns", {})
        found = {key: value for key, value in keys.items() if key not in _NOT_INHERITED} | found
        if "patterns" in keys:
            found["patterns"] = patterns | {
                beam: each for beam, each in keys["patterns"].items() if beam not in patterns
            }
    return found | own
