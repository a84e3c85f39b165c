"""`farbeam correct`: measured antenna temperatures in, corrected ones out."""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from farbeam.api.correct import correct
from farbeam.errors import FarbeamError, FarbeamWarning
from farbeam.readers.tables.delimited import DelimitedTable
from farbeam.readers.tables.measured import FOOTPRINTS, TEMPERATURES
from farbeam.storage.atomic import atomic_path

_FORMATS = (".csv", ".nc", ".nc4")
_FORMULA = r"^(?![+-][\d.,]+(?:[eE][+-]?\d+)?$)(?=[=+\-@\t\r])"


def main(path: Path, output: Path, variable: list[str], unit: list[str], **options: Any) -> int:
    if output.suffix.lower() not in _FORMATS:
        raise FarbeamError(f"{output}: the output must end in .csv or .nc")
    for read in filter(None, (path, options["apc"], options["study"])):
        if output.exists() and read.exists() and output.samefile(read):
            raise FarbeamError(f"{output}: is an input, and is left as it is; name another file")
    variables = _pairs(variable, "--variable")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FarbeamWarning)
        corrected = correct(path, variables=variables, units=_pairs(unit, "--unit"), **options)
    for text in dict.fromkeys(str(each.message) for each in caught if each.category is FarbeamWarning):
        print(f"farbeam: warning: {text}", file=sys.stderr)
    with atomic_path(output) as partial:
        if output.suffix.lower() == ".csv":
            _rows(corrected, path, variables, options["study"] is not None).to_csv(
                partial, index=False, float_format="%.9g", lineterminator="\n", compression=None
            )
        else:
            corrected.drop_encoding().to_netcdf(partial, engine="netcdf4")
    angle_deg = corrected["faraday_angle"].values
    print(
        f"Corrected {np.isfinite(angle_deg).sum():,} of {angle_deg.size:,} footprints. "
        f"The Faraday angle is {np.nanmin(angle_deg):.2f}° to {np.nanmax(angle_deg):.2f}°, "
        f"with {corrected.attrs['convention']}'s sign."
    )
    print(f"Wrote {output}")
    return 0


def _pairs(words: list[str], option: str) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise FarbeamError(f"{option}: '{word}' is not of the form NAME=VALUE")
    return {name.strip(): value for name, _, value in (word.partition("=") for word in words)}


def _rows(
    corrected: xr.Dataset, path: Path, variables: dict[str, str], with_footprints: bool
) -> pd.DataFrame:
    """A text file's own columns come first. One that has a result's name is kept as `input_<name>`."""
    if "source_line" in corrected.coords:
        given = DelimitedTable(path, (*TEMPERATURES, *(FOOTPRINTS if with_footprints else ())), variables)
        names = [f"input_{name}" if name in corrected.data_vars else name for name in given.names]
        results = pd.DataFrame({name: each.values for name, each in corrected.data_vars.items()})
        table = pd.concat([pd.DataFrame(given.texts(), columns=names), results], axis=1)
    else:
        table = (corrected if corrected.dims else corrected.expand_dims("row")).to_dataframe().reset_index()
        table = table[[*(name for name in table if name not in corrected.data_vars), *corrected.data_vars]]
    # A leading apostrophe stops a spreadsheet from running a cell as a formula.
    table.columns = table.columns.str.replace(_FORMULA, "'", regex=True)
    return table.replace(_FORMULA, "'", regex=True)
