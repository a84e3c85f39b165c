"""A study's result files, as the figures read them."""

from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.lines import Line2D

from farbeam.figures.page import short
from farbeam.figures.palette import beam_style, key
from farbeam.storage import netcdf
from farbeam.storage.tables import read_table
from farbeam.study.model import Study
from farbeam.study.sampling import Timeline

_ORBIT_S = 6000
_MIN_SAMPLES = 200
_MAX_SAMPLES = 10_000


def shown_samples(timeline: Timeline, spin_rpm: float = 0.0) -> slice:
    """About one orbit, thinned if need be, so that a figure costs the same however long the run."""
    orbit = max(ceil(_ORBIT_S / timeline.step_s), _MIN_SAMPLES)
    count = timeline.count if timeline.count <= 1.5 * orbit else orbit
    least = ceil(count / _MAX_SAMPLES)
    if least == 1 or not spin_rpm:
        return slice(0, count, least)
    # A stride in step with the spin would show only a few of the scan's directions.
    strides = np.arange(least, least + 1 + min(least // 2 + 1, 20))
    turns = np.sort(np.outer(strides * timeline.step_s * spin_rpm / 60, np.arange(50)) % 1)
    return slice(0, count, int(strides[np.diff(turns, append=1).max(axis=1).argmin()]))


@dataclass(frozen=True)
class Results:
    study: Study
    root: Path

    def has_ionosphere(self, scenario: str) -> bool:
        return self.study.scenarios[scenario].ionosphere.model != "none"

    def shown(self, scenario: str) -> slice:
        return shown_samples(self.study.timeline(scenario), self.study.instrument.spin_rpm)

    def series(self, scenario: str) -> xr.Dataset:
        return netcdf.read(self.root / "antenna_temperature" / f"{scenario}.nc", self.shown(scenario))

    def dataset(self, folder: str, name: str) -> xr.Dataset:
        return netcdf.read(self.root / folder / f"{name}.nc")

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.root / "tables" / f"{name}.csv")

    def beam_style(self, beam: str) -> dict[str, Any]:
        """By its place in the study, so that it is the same in every figure."""
        beams = list(self.study.instrument.beams)
        return beam_style(beams.index(beam), len(beams))

    def beam_keys(self, beams: tuple[str, ...]) -> list[Line2D]:
        return [key(short(beam), **self.beam_style(beam)) for beam in beams]
