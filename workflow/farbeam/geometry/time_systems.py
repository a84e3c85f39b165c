"""UTC, which farbeam's times are in, and the even time systems in which orbits are given."""

import numpy as np

from farbeam.numerics.arrays import Array

# Seconds by which each system runs ahead of TAI. TDB stays within 2 ms of TT.
_AHEAD_OF_TAI_S = {
    "TAI": 0.0,
    "TT": 32.184,
    "TDT": 32.184,
    "TDB": 32.184,
    "GPS": -19.0,
    "GAL": -19.0,
    "QZS": -19.0,
    "IRN": -19.0,
    "BDT": -33.0,
}
# The same against UTC, for the systems that take its leap seconds. UT1 stays within 0.9 s of it.
_AHEAD_OF_UTC_S = {"UTC": 0.0, "GMT": 0.0, "GLO": 3 * 3600.0}
TIME_SYSTEMS = (*_AHEAD_OF_UTC_S, *_AHEAD_OF_TAI_S)


def duration(seconds: Array | float) -> Array:
    """Seconds, to the microsecond."""
    return np.round(np.asarray(seconds) * 1e6).astype("timedelta64[us]")


def tai_from(time: Array, system: str = "UTC") -> Array:
    if system in _AHEAD_OF_TAI_S:
        return time - duration(_AHEAD_OF_TAI_S[system])
    utc = time - duration(_AHEAD_OF_UTC_S[system])
    starts, leaps = _leap_seconds()
    return utc + leaps[np.searchsorted(starts[1:], utc, "right")]


def utc_from(time: Array, system: str) -> Array:
    """A time inside a leap second, which NumPy cannot name, becomes NaT."""
    if system in _AHEAD_OF_UTC_S:
        return time - duration(_AHEAD_OF_UTC_S[system])
    tai = tai_from(time, system)
    starts, leaps = _leap_seconds()
    utc = tai - leaps[np.searchsorted((starts + leaps)[1:], tai, "right")]
    return np.where(tai_from(utc) == tai, utc, np.datetime64("NaT", "us"))


def _leap_seconds() -> tuple[Array, Array]:
    """The UTC times from which each value of TAI − UTC holds, since 1972, and those values."""
    import erfa

    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    months = (table["year"] - 1970) * 12 + table["month"] - 1
    return months.astype("datetime64[M]").astype("datetime64[us]"), duration(table["tai_utc"])
