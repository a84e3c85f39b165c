"""What the columns of a pattern table mean, from their names."""

import re
from dataclasses import dataclass

import numpy as np

from farbeam.antenna.pattern import TERMS
from farbeam.numerics.arrays import Array
from farbeam.readers.patterns.field import Basis, amplitude_of_db, from_polar
from farbeam.readers.patterns.lines import Lines

_PAIRS: dict[Basis, tuple[str, str]] = {
    "ludwig3": ("ex", "ey"),
    "theta_phi": ("etheta", "ephi"),
    "circular_ludwig3": ("rhc", "lhc"),
}
_FORMS = (("re", "im"), ("db", "phase"), ("mag", "phase"))
_SYNONYMS = {
    **{"real": "re", "imag": "im", "imaginary": "im", "dbi": "db", "ang": "phase", "arg": "phase"},
    **{"abs": "mag", "amp": "mag", "amplitude": "mag", "magnitude": "mag", "freq": "frequency"},
    **{"rhcp": "rhc", "lhcp": "lhc", "erhc": "rhc", "elhc": "lhc", "retheta": "etheta", "rephi": "ephi"},
    **{"radian": "rad", "radians": "rad", **{f"g{term}": term for term in TERMS}},
}
# Factors to degrees, gigahertz and volts.
_UNITS = {"rad": 180 / np.pi, "hz": 1e-9, "khz": 1e-6, "mhz": 1e-3, "ghz": 1.0, "mv": 1e-3, "uv": 1e-6}
_FILLERS = {"deg", "degree", "degrees", "g", "in", "port"}
_ADVICE = (
    "name the columns theta, phi and, for each of ex and ey (or etheta and ephi, rhc and lhc, or vv, vh, hv "
    "and hh), either _re and _im or _db and _phase"
)


def _words(name: str) -> list[str]:
    name = re.sub(r"([a-z])(Re|Im|Real|Imag|Db|Phase|Mag|Deg|Rad|Ghz|Mhz)", r"\1 \2", name)
    name = name.lower().replace("θ", "theta").replace("φ", "phi").replace("[v]", "")
    name = re.sub(r"(?<![a-z])e[-_ ](x|y|theta|phi)(?![a-z])", r"e\1", name)
    return [_SYNONYMS.get(word, word) for word in re.findall(r"[a-z0-9]+", name)]


def column_key(name: str) -> tuple[str, ...]:
    """The words of a name that say what it holds, free of order, case, punctuation and units."""
    words = set(_words(name)) - _FILLERS - set(_UNITS)
    return tuple(sorted(words - {"mag"} if "db" in words else words))


@dataclass(frozen=True)
class Columns:
    """`used` lists theta, phi, two columns for each term, and then the frequency if there is one."""

    used: list[int]
    factors: Array
    forms: list[str]
    basis: Basis

    @property
    def in_db(self) -> list[int]:
        return [self.used[2 + 2 * term] for term, form in enumerate(self.forms) if form == "db"]

    def convert(self, table: Array) -> tuple[Array, Array, Array, Array]:
        """Theta, phi, the frequency in GHz (0 if not stated), and the values on (term, row)."""
        table *= self.factors
        values = np.empty((len(self.forms), len(table)), complex)
        for term, form in enumerate(self.forms):
            first, second = table[:, 2 + 2 * term], table[:, 3 + 2 * term]
            if form == "re":
                values[term] = first + 1j * second
            else:
                values[term] = from_polar(amplitude_of_db(first) if form == "db" else first, second)
        return table[:, 0].copy(), table[:, 1].copy(), table[:, -1] * (len(self.used) % 2), values


def match_columns(lines: Lines, names: list[str]) -> Columns:
    """The first complete set of components. Other columns are ignored."""
    keys = [column_key(name) for name in names]

    def find(*words: str) -> int | None:
        key = tuple(sorted(" ".join(words).split()))
        if keys.count(key) > 1:
            raise lines.error(f"more than one column is named {names[keys.index(key)]!r}")
        return keys.index(key) if key in keys else None

    def parts(term: str) -> tuple[str, int, int] | None:
        for form, partner in _FORMS:
            first, second = find(term, form), find(term, partner)
            if first is not None and second is not None:
                return form, first, second
        return None

    layouts: list[tuple[Basis, list[str]]] = [("ludwig3", list(TERMS))]
    for ports in (["v", "h"], [""], ["v"], ["h"]):
        layouts += [
            (basis, [f"{p} {c}".strip() for p in ports for c in pair]) for basis, pair in _PAIRS.items()
        ]
    layouts += [("ludwig3", list(TERMS[:2])), ("ludwig3", list(TERMS[2:]))]
    # The layout with the most columns present is the one meant, so half a port is not dropped silently.
    basis, terms = max(
        layouts, key=lambda layout: (sum(_mentions(keys, term) for term in layout[1]), -len(layout[1]))
    )
    found = [entry for entry in map(parts, terms) if entry]
    if len(found) < len(terms):
        lacking = next(term for term in terms if not parts(term)).replace(" ", "_")
        raise lines.error(f"the columns do not give both amplitude and phase of {lacking}; {_ADVICE}")
    frequency = find("frequency")
    if frequency is not None and not any(word.endswith("hz") for word in _words(names[frequency])):
        raise lines.error(f"the column {names[frequency]!r} has no unit; name it frequency_ghz, _mhz or _hz")
    wanted = [find("theta"), find("phi"), *(index for entry in found for index in entry[1:]), frequency]
    if None in wanted[:2]:
        raise lines.error(f"theta or phi is missing, or has a unit other than deg or rad; {_ADVICE}")
    used = [index for index in wanted if index is not None]
    factors = [np.prod([_UNITS.get(word, 1.0) for word in set(_words(names[index]))]) for index in used]
    return Columns(used, np.array(factors), [entry[0] for entry in found], basis)


def _mentions(keys: list[tuple[str, ...]], term: str) -> bool:
    return any(tuple(sorted([*term.split(), part])) in keys for form in _FORMS for part in form)
