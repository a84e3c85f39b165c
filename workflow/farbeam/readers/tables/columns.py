"""What a reader asks of a table, and which of the file's names answer it."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from farbeam.readers.tables.times import is_time_unit
from farbeam.readers.tables.units import plain, spellings

TIME = "time"
TEXT = "text"


@dataclass(frozen=True)
class Column:
    """`unit` is TIME, TEXT or a unit of `units.py`. A name that ends in its unit may come in another one."""

    name: str
    unit: str
    limits: tuple[float, float] = (-math.inf, math.inf)
    required: bool = True
    aliases: tuple[str, ...] = ()

    def knows_unit(self, unit: str) -> bool:
        if self.unit == TIME:
            return is_time_unit(unit)
        return self.unit == TEXT or plain(unit) in spellings(self.unit)

    def unit_in(self, name: str) -> str | None:
        """None if `name` is not this column's; otherwise the unit that it states, if any."""
        bare, bracketed = _split_unit(name)
        word = plain(bare)
        for stem in (self.name.removesuffix(f"_{plain(self.unit)}"), *self.aliases):
            ending = word.removeprefix(f"{stem}_")
            if word == stem:
                return bracketed
            if ending != word and self.unit != TEXT and not ending.isdigit() and self.knows_unit(ending):
                return bracketed or ending
        return None

    def unit_ending(self, name: str) -> str:
        """The unit at the end of any name, such as the `m` of `sc_pos_m`."""
        if self.unit == TEXT:
            return ""
        bare, bracketed = _split_unit(name)
        words = plain(bare).split("_")
        endings = [bracketed, *("_".join(words[first:]) for first in range(1, len(words)))]
        return next((unit for unit in endings if unit and not unit.isdigit() and self.knows_unit(unit)), "")


@dataclass(frozen=True)
class Match:
    """A column's name in the file, and the unit that this name states or that its key in `variables` does."""

    column: Column
    source: str
    named_unit: str
    key_unit: str = ""


def match_columns(
    columns: Sequence[Column], names: Sequence[str], variables: Mapping[str, str]
) -> dict[str, Match]:
    """The columns that are there. Raises ValueError for a failed mapping or a doubled name."""
    found = {}
    for key, source in variables.items():
        column = next((each for each in columns if each.unit_in(key) is not None), None)
        if column is None:
            raise ValueError(f"variables: '{key}' is not one of {', '.join(each.name for each in columns)}")
        same = [name for name in names if name == source] or [
            name for name in names if plain(source) in (plain(name), plain(_split_unit(name)[0]))
        ]
        if len(same) != 1:
            nearest = difflib.get_close_matches(source, names, n=1, cutoff=0)
            advice = f"; the nearest name is '{nearest[0]}'" if nearest and not same else ""
            raise ValueError(f"variables.{key}: the file has {len(same) or 'no'} '{source}'{advice}")
        found[column.name] = Match(column, same[0], column.unit_ending(same[0]), column.unit_in(key) or "")
    mapped = {match.source for match in found.values()}
    for column in columns:
        if column.name not in found and (match := _own_name(column, (n for n in names if n not in mapped))):
            found[column.name] = match
    return found


def missing_columns(columns: Sequence[Column], found: Iterable[str], names: Sequence[str]) -> str:
    """A sentence on the required columns that are not there, or nothing."""
    lacking = [column.name for column in columns if column.required and column.name not in found]
    if not lacking:
        return ""
    held = ", ".join(name[:40] for name in names[:30] if name) + (", …" if len(names) > 30 else "")
    return (
        f"has no {', '.join(lacking)}. It has {held or 'no names'}; map the file's own names with `variables`"
    )


def _own_name(column: Column, names: Iterable[str]) -> Match | None:
    # A variable is known by its own name, in whatever group it stands.
    units = [(name, column.unit_in(re.sub(r"^([\w .-]+/)+(?=\w\w)", "", name))) for name in names]
    matches = [Match(column, name, unit) for name, unit in units if unit is not None]
    exact = [match for match in matches if plain(match.source) == column.name]
    if len(best := exact or matches) > 1:
        raise ValueError(
            f"both '{best[0].source}' and '{best[1].source}' could be {column.name}; "
            "remove one, or choose with `variables`"
        )
    return best[0] if best else None


def _split_unit(name: str) -> tuple[str, str]:
    """A name without the unit in brackets at its end, and that unit."""
    name = unicodedata.normalize("NFKC", name).strip()
    match = re.search(r"[(\[]([^()\[\]:]+|[^()\[\]]+ since [^()\[\]]+)[)\]]$", name)
    return (name[: match.start()], match[1].strip()) if match else (name, "")
