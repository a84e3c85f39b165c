"""A pattern's co- and cross-polar power: two pictures and the principal cuts for each port."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from farbeam.antenna.merit import CO_AND_CROSS, port_merits
from farbeam.antenna.pattern import Pattern
from farbeam.errors import FarbeamError
from farbeam.figures.page import WIDTH_IN, journal_style, letter_panels, save, short
from farbeam.numerics.arrays import Array

_FLOOR_DB = -60
_POINTS = 161
_FORMATS = (".png", ".pdf", ".svg")


def save_pattern_figure(pattern: Pattern, path: Path, title: str, dpi: int = 200) -> None:
    """Both ports, in the format of the path's suffix."""
    if path.suffix.lower() not in _FORMATS:
        raise FarbeamError(f"{path}: a figure's name must end in one of {', '.join(_FORMATS)}")
    with journal_style():
        save(draw_pattern(pattern, title, "VH"), [path], dpi)


def draw_pattern(pattern: Pattern, title: str, ports: str) -> Figure:
    reach_deg = _reach_deg(pattern)
    offsets_deg = np.linspace(-reach_deg, reach_deg, _POINTS)
    x_deg, y_deg = np.meshgrid(offsets_deg, offsets_deg)
    power = np.abs(pattern.at(np.hypot(x_deg, y_deg), np.degrees(np.arctan2(y_deg, x_deg)))) ** 2
    edge_deg = reach_deg * _POINTS / (_POINTS - 1)
    merits = port_merits(pattern)
    figure, axes = _square_panels(len(ports))
    for row, port in zip(axes, ports, strict=True):
        own = power[list(CO_AND_CROSS[port.lower()])]
        levels_db = 10 * np.log10(np.maximum(own / own[0].max(), 1e-20))
        cross_db = merits[port.lower()].peak_cross_pol_db
        peak = f"peak {cross_db:.1f} dB".replace("-", "−") if cross_db > -199 else "none"
        for panel, level_db, name in zip(row, levels_db, ("co-polar", f"cross-polar, {peak}"), strict=False):
            image = panel.imshow(
                level_db,
                origin="lower",
                extent=(-edge_deg, edge_deg) * 2,
                vmin=_FLOOR_DB,
                vmax=0,
                interpolation="none",
            )
            panel.set(xlabel="x = θ cos φ (°)", ylabel="y = θ sin φ (°)")
            panel.grid(False)
            panel.set_title(f"{port} {name}")
        _draw_cuts(row[2], offsets_deg, levels_db)
        row[2].set_title(f"{port} cuts")
    for panel in axes.flat:
        panel.set_box_aspect(1)
    letter_panels(axes)
    left, right = axes[-1, 0].get_position().x0, axes[-1, 1].get_position().x1
    bar = figure.add_axes((left, 0.42 / figure.get_figheight(), right - left, 0.1 / figure.get_figheight()))
    label = "Power relative to the port's co-polar peak (dB)"
    figure.colorbar(image, cax=bar, orientation="horizontal", label=label, extend="min")
    figure.legend(handles=row[2].lines, loc="lower right", ncols=2, fontsize=7, columnspacing=0.8)
    figure.suptitle(short(title, 100), y=1 - 0.06 / figure.get_figheight())
    return figure


def _square_panels(rows: int) -> tuple[Figure, Any]:
    """Placed in inches, because automatic layout lets the labels of square panels collide."""
    side_in, gap_in, above_in, below_in = 1.75, 0.62, 0.48, 1.0
    height_in = above_in + rows * (side_in + gap_in) - gap_in + below_in
    grid = {
        "left": 0.58 / WIDTH_IN,
        "right": (0.58 + 3 * side_in + 2 * gap_in) / WIDTH_IN,
        "bottom": below_in / height_in,
        "top": 1 - above_in / height_in,
        "wspace": gap_in / side_in,
        "hspace": gap_in / side_in,
    }
    figure = Figure(figsize=(WIDTH_IN, height_in))
    return figure, figure.subplots(rows, 3, squeeze=False, gridspec_kw=grid)


def _reach_deg(pattern: Pattern) -> float:
    """Far enough for a few sidelobes, and for a peak that lies off the boresight."""
    power = (np.abs(pattern.g) ** 2).sum(axis=0).max(axis=1)
    half_power_deg = pattern.theta_deg[max(np.flatnonzero(power >= power.max() / 2)[-1], 1)]
    return float(min(6 * half_power_deg, pattern.theta_deg[-1], max(90, half_power_deg)))


def _draw_cuts(axes: Axes, offsets_deg: Array, levels_db: Array) -> None:
    middle = _POINTS // 2
    for level_db, name, colour in zip(levels_db, ("co", "cross"), ("black", "#AA3377"), strict=True):
        line: dict[str, Any] = {"color": colour, "linewidth": 1.2 if name == "co" else 0.8}
        axes.plot(offsets_deg, level_db[middle], label=f"{name}, along x", **line)
        axes.plot(offsets_deg, level_db[:, middle], label=f"{name}, along y", linestyle="--", **line)
    axes.set(xlabel="Angle from boresight (°)", ylabel="Relative power (dB)", ylim=(_FLOOR_DB, 3))
