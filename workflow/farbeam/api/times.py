"""The times that the API's functions take."""

from typing import Any

import numpy as np
import pandas as pd

from farbeam.numerics.arrays import Array


def utc_times(time: Any) -> Array:
    """In the shape given, with NaT for what is missing. Raises ValueError for what is no time."""
    if np.asarray(time).dtype.kind in "fiub" and np.size(time):
        raise ValueError("a time must be text, a datetime or a datetime64, not a number")
    given = np.ravel(time)
    stamps = pd.to_datetime(given, utc=True, format="ISO8601", errors="coerce").tz_localize(None)
    for each in given[stamps.isna() & pd.notna(given)][:1]:
        raise ValueError(f"'{each}' is not a time such as 2004-11-14 or 2004-11-14T06:00:00Z")
    return stamps.to_numpy("datetime64[us]").reshape(np.shape(time))
