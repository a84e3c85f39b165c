"""Curves against time: the axis, and when samples may be joined by a line."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from farbeam.figures.page import short
from farbeam.figures.palette import key
from farbeam.figures.results import Results
from farbeam.numerics.arrays import Array

_LONGEST_JOINED_STEP_S = 180
_SPANS_S = {"days": 86400, "h": 3600, "min": 60, "s": 1}
_MARKERS_PER_LINE = 10
_ENVELOPE_SAMPLES = 40
_DASHES: dict[str, Any] = {"linestyle": (0, (4, 2)), "linewidth": 0.8}
_STROKES: dict[str, Any] = {"linestyle": "none", "marker": "_", "markersize": 7}


def broken_at_jumps(x: Array, y: Array, jumps: Array) -> tuple[Array, Array]:
    """With a gap after each sample where `jumps` is set, so that no line crosses a wrap."""
    places = np.flatnonzero(jumps) + 1
    return np.insert(x.astype(float), places, np.nan), np.insert(y.astype(float), places, np.nan)


class Trace:
    """Draws the samples of one scenario that `data` holds."""

    def __init__(self, results: Results, scenario: str, data: xr.Dataset) -> None:
        self._results = results
        timeline = results.study.timeline(scenario)
        elapsed_s = (data["time"].values - timeline.span[0]) / np.timedelta64(1, "s")
        indices = np.round(elapsed_s / timeline.step_s)
        self.spins = bool(results.study.instrument.spin_rpm)
        self.joined = not self.spins and timeline.step_s <= _LONGEST_JOINED_STEP_S and indices.size > 1
        if results.study.compare_with_paper:
            self.x, self.label = indices + 1, f"Sample ({timeline.step_s:g} s apart)"
        else:
            unit = _unit(elapsed_s[-1])
            self.x = elapsed_s / _SPANS_S[unit]
            self.label = f"Time from {timeline.start:%Y-%m-%d %H:%M} UTC ({unit})"
        stride = int(indices[1]) if indices.size > 1 else 1
        if indices[-1] + stride < timeline.count:
            shown, whole = (_duration(n * timeline.step_s) for n in (indices[-1] + stride, timeline.count))
            self.label += f"\nonly the first {shown} of {whole}"
        if stride > 1:
            self.label += f"\none sample in {stride}"

    def draw(self, axes: Axes, beam: str, y: Array, period: float = np.inf) -> None:
        """`period` is that of a quantity that wraps."""
        style: dict[str, Any] = self._results.beam_style(beam) | {"label": beam}
        if not self.joined:
            axes.plot(self.x, y, **style | self.dots(y.size))
            return
        # Each beam's markers start at another sample, so that those of close curves stay apart.
        every = max(y.size // _MARKERS_PER_LINE, 1)
        beams = list(self._results.study.instrument.beams)
        first = every * (2 * beams.index(beam) + 1) // (2 * len(beams))
        line = broken_at_jumps(self.x, y, np.abs(np.diff(y)) > period / 2)
        axes.plot(*line, markevery=(first, every), markersize=3.5, **style)

    def draw_reference(self, axes: Axes, beam: str, y: Array) -> None:
        """Dashed. A spinning beam swings too fast to follow, so it gets the two edges of its swing."""
        colour = "black" if self._has_envelope() else self._results.beam_style(beam)["color"]
        style: dict[str, Any] = _DASHES | {"color": colour, "label": f"{beam} boresight"}
        if self._has_envelope():
            count = min(y.size // _ENVELOPE_SAMPLES, 150)
            starts = np.linspace(0, y.size, count, endpoint=False).astype(int)
            middle = np.add.reduceat(self.x, starts) / np.diff(starts, append=y.size)
            for edge in (np.minimum, np.maximum):
                axes.plot(middle, edge.reduceat(y, starts), **style)
        elif self.joined:
            axes.plot(self.x, y, **style)
        else:
            axes.plot(self.x, y, **style | _STROKES)

    def reference_key(self) -> Line2D:
        if self._has_envelope():
            return key("boresight, limits over the scan", color="black", **_DASHES)
        return key("boresight", color="black", **(_DASHES if self.joined else _STROKES))

    def beam_keys(self, beams: tuple[str, ...]) -> list[Line2D]:
        line = {"linestyle": "-" if self.joined else "none"}
        return [key(short(beam), **self._results.beam_style(beam) | line) for beam in beams]

    @staticmethod
    def dots(count: int) -> dict[str, Any]:
        """Many dots go into a PDF as a picture, which keeps it small."""
        crowded = count > 500
        size = 1.3 if crowded else 3
        return {"linestyle": "none", "markersize": size, "markeredgewidth": 0, "rasterized": crowded}

    def _has_envelope(self) -> bool:
        return self.spins and self.x.size >= 10 * _ENVELOPE_SAMPLES


def _unit(span_s: float) -> str:
    return next((unit for unit, size_s in _SPANS_S.items() if span_s >= 3 * size_s), "s")


def _duration(span_s: float) -> str:
    unit = _unit(span_s)
    return f"{round(span_s / _SPANS_S[unit], 1):g} {unit}"
