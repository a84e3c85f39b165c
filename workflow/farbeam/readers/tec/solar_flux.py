"""Means of the observed F10.7 flux without its radio bursts, from CelesTrak's space-weather tables."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from farbeam.errors import FarbeamError, warn
from farbeam.numerics.arrays import Array
from farbeam.readers.text import file_error

SHIPPED_TABLE = Path(__file__).parents[2] / "data" / "f107.csv"

_DAY = np.timedelta64(1, "D")
_HALF_81 = 40 * _DAY
# Monthly predictions start up to two months after the daily ones end.
_LONGEST_PREDICTION_STEP = 62 * _DAY
# A day counts as a burst this far above the median of the days around it: 32 days from 1957 to 2026.
_BURST_RATIO = 1.2
_BURST_NEIGHBOURS = 5


@dataclass(frozen=True)
class SolarFlux:
    """The 81-day centred mean on increasing days, and whether each value rests on predictions."""

    source: str
    days: Array
    mean_sfu: Array
    predicted: Array

    def f107(self, day: np.datetime64, over_year: bool = True) -> float:
        """The flux in sfu on the UTC day that holds this time: the 81-day means averaged over a year.

        Toward an end of the table the span shrinks on both sides, down to the day's own 81-day mean.
        """
        day = day.astype("datetime64[D]")
        half = 0 * _DAY
        first, last = self._run_around(day)
        if over_year:
            half = np.clip(min(day - first, last - day) - _HALF_81, half, 182 * _DAY)
        if self.predicted[np.searchsorted(self.days, day + max(half - _HALF_81, 0 * _DAY))]:
            warn(
                f"{self.source}: the mean solar flux rests on predictions, which start about "
                f"{self.days[self.predicted][0] + _HALF_81}. "
                "Set `f107`, or give a newer CelesTrak table as `flux_file`"
            )
        window = np.arange(day - half, day + half + _DAY).astype(float)
        return float(np.interp(window, self._day_numbers, self.mean_sfu).mean())

    def _run_around(self, day: np.datetime64) -> tuple[np.datetime64, np.datetime64]:
        """The first and last day of the unbroken stretch that holds this day."""
        firsts, lasts = self._runs
        index = int(np.searchsorted(firsts, day, side="right")) - 1
        if index >= 0 and day <= lasts[index]:
            return firsts[index], lasts[index]
        inside = 0 <= index < firsts.size - 1
        hole = f" with nothing between {lasts[index]} and {firsts[index + 1]}" if inside else ""
        raise FarbeamError(
            f"{self.source} covers {self.days[0]} to {self.days[-1]}{hole}, but the study needs the solar "
            f"flux on {day}. Set the key `f107`, or give a CelesTrak table that covers it as `flux_file`"
        )

    @cached_property
    def _runs(self) -> tuple[Array, Array]:
        broken = np.diff(self.days) > np.where(self.predicted[1:], _LONGEST_PREDICTION_STEP, _DAY)
        return self.days[np.append(True, broken)], self.days[np.append(broken, True)]

    @cached_property
    def _day_numbers(self) -> Array:
        return self.days.astype(float)


def read_solar_flux(path: Path | None = None) -> SolarFlux:
    """Read CelesTrak's fixed-width or CSV table, or with no path the table that ships with farbeam."""
    if path is None:
        return _read_shipped()
    from farbeam.readers.tec.celestrak import read_rows

    dates, *columns = zip(*read_rows(path), strict=True)
    days = np.array(dates, "datetime64[D]")
    mean_sfu, predicted, daily_sfu = map(np.array, columns)
    # A day may be both observed and predicted, or in both kinds of prediction; two observations are a fault.
    order = np.lexsort((predicted, days))
    days, mean_sfu, predicted, daily_sfu = (each[order] for each in (days, mean_sfu, predicted, daily_sfu))
    repeat = np.append(False, days[1:] == days[:-1])
    if (repeat & ~predicted).any():
        raise file_error(path, f"has two different fluxes for {days[repeat & ~predicted][0]}")
    days, mean_sfu, predicted, daily_sfu = (each[~repeat] for each in (days, mean_sfu, predicted, daily_sfu))
    mean_sfu = _without_bursts(days, mean_sfu, np.where(predicted, 0, daily_sfu))
    if predicted.any():
        # The centred means of the last observed days reach into the predictions.
        predicted = days >= days[predicted][0] - _HALF_81
    return SolarFlux(str(path), days, mean_sfu, predicted)


def _read_shipped() -> SolarFlux:
    lines = SHIPPED_TABLE.read_text(encoding="utf-8").splitlines()
    rows = [line.split(",") for line in lines if line[0].isdigit()]
    values = [np.array(row[2].split(), float) for row in rows]
    days = [np.datetime64(row[0]) + np.arange(run.size) for row, run in zip(rows, values, strict=True)]
    predicted = np.repeat([row[1] == "predicted" for row in rows], [run.size for run in values])
    return SolarFlux("farbeam's solar flux table", np.concatenate(days), np.concatenate(values), predicted)


def _without_bursts(days: Array, mean_sfu: Array, daily_sfu: Array) -> Array:
    """A flare during the day's one measurement is no sign of activity, so each mean leaves such days out."""
    days, daily_sfu, every_day = days[daily_sfu > 0], daily_sfu[daily_sfu > 0], days
    if days.size < _BURST_NEIGHBOURS:
        return mean_sfu
    half = _BURST_NEIGHBOURS // 2
    near_sfu, near_days = (
        sliding_window_view(np.pad(each, half, "reflect"), _BURST_NEIGHBOURS)
        for each in (daily_sfu, days.astype(int))
    )
    is_burst = daily_sfu > _BURST_RATIO * np.median(near_sfu, axis=1)
    is_burst &= np.ptp(near_days, axis=1) < 2 * _BURST_NEIGHBOURS
    first, last = (
        np.searchsorted(days[is_burst], every_day + reach) for reach in (-_HALF_81, _HALF_81 + _DAY)
    )
    running_sfu = np.append(0, daily_sfu[is_burst].cumsum())
    others_sfu = (81 * mean_sfu - (running_sfu[last] - running_sfu[first])) / np.maximum(
        81 - (last - first), 1
    )
    # A mean that is too low to hold the burst has been cleaned already.
    return np.where((last > first) & (others_sfu > 0.9 * daily_sfu.min()), others_sfu.round(1), mean_sfu)
