"""What a user should know about a sweep's points."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from farbeam.errors import warn
from farbeam.study.model import Study
from farbeam.study.pattern_file import FilePattern
from farbeam.study.sweep import Values, point_label

# The readers take a pattern within 2 % of the frequency that they are asked for.
_ONE_PATTERN_SERVES = 1.02**2


def point_warnings(at_points: Iterable[tuple[Values, Iterable[str]]]) -> list[str]:
    """Each warning once, with the first point that raised it."""
    raised: dict[str, list[Values]] = defaultdict(list)
    for values, texts in at_points:
        for text in dict.fromkeys(texts):
            raised[text].append(values)
    return [
        f"{point_label(first)}{f' and {len(more)} more' if more else ''}: {text}"
        for text, (first, *more) in raised.items()
    ]


def warn_of_one_pattern(points: Iterable[Study]) -> None:
    warn_of_frequencies(
        (beam.pattern, point.instrument.frequency_ghz)
        for point in points
        for beam in point.instrument.beams.values()
        if isinstance(beam.pattern, FilePattern)
    )


def warn_of_frequencies(uses: Iterable[tuple[FilePattern, float]]) -> None:
    """A file that states no frequency, or a set that is pinned, serves whatever frequency is swept."""
    frequencies: dict[FilePattern, list[float]] = defaultdict(list)
    for pattern, frequency_ghz in uses:
        frequencies[pattern].append(frequency_ghz)
    for pattern, found in frequencies.items():
        low_ghz, high_ghz = min(found), max(found)
        if high_ghz > _ONE_PATTERN_SERVES * low_ghz and np.array_equal(
            pattern.build(low_ghz).g, pattern.build(high_ghz).g
        ):
            warn(
                f"sweep: one pattern of {pattern.path or pattern.v or pattern.h} serves from {low_ghz:g} to "
                f"{high_ghz:g} GHz, so the beam does not change with frequency. Pair the frequency "
                "with the pattern's set_index or its files."
            )
