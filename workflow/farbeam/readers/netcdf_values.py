"""Packing, fill values and valid ranges, as CF defines them and as real files break them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from farbeam.errors import FarbeamError, warn
from farbeam.numerics.arrays import Array

# A range that hides more than this share of a variable is doubted, and mentioned.
_NOTABLE_SHARE = 0.01
# No more distinct values than this, beyond a range, are codes for land, rain and the like.
_MOST_CODES = 8
_RANGE_NAMES = ("valid_range", "valid_min", "valid_max")


def unpacked(
    source: Path | str, name: str, stored: Array, attributes: Mapping[str, Any], coordinate: bool = False
) -> Array:
    """Floating-point values, with NaN for fill values and those outside the valid range.

    A coordinate has no missing values, so its range can only be stale and is ignored.
    """
    scale, offset = packing(source, name, attributes)
    unsigned = str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i"
    with np.errstate(all="ignore"):
        missing = np.zeros(stored.shape, bool)
        for fill in (*_numbers(attributes.get("_FillValue")), *_numbers(attributes.get("missing_value"))):
            missing |= stored == (stored.dtype.type(fill) if stored.dtype.kind == "f" else fill)
        if unsigned:
            stored = stored.view(stored.dtype.str.replace("i", "u"))
        kind = np.result_type(stored, *(each for each in (scale, offset) if each is not None))
        values = np.array(stored, kind if kind.kind == "f" else float)
        values *= 1 if scale is None else scale
        values += offset or 0
        values[missing] = np.nan
    if not coordinate:
        hide_invalid(source, name, values, attributes, stored.dtype)
    return values


def packing(source: Path | str, name: str, attributes: Mapping[str, Any]) -> tuple[Any, Any]:
    """The scale and offset in their own precision, or None for each that is absent."""
    found = []
    for key in ("scale_factor", "add_offset"):
        value = np.asarray(attributes.get(key, 1))
        if value.dtype.kind not in "fiu" or value.size != 1 or not np.isfinite(value).all():
            raise FarbeamError(f"{source}: the {key} of `{name}` is not a number")
        # Whole numbers would overflow the packed type.
        number = value.ravel().astype(value.dtype if value.dtype.kind == "f" else float)[0]
        found.append(number if key in attributes else None)
    if found[0] == 0:
        raise FarbeamError(f"{source}: the scale_factor of `{name}` is 0")
    return found[0], found[1]


def hide_invalid(
    source: Path | str, name: str, values: Array, attributes: Mapping[str, Any], stored_type: np.dtype
) -> None:
    """Set unpacked values to NaN outside their valid range, and warn if it hides many or cannot be right."""
    readings = _readings(source, name, attributes, stored_type)
    if not readings:
        return
    scale, offset = packing(source, name, attributes)
    scale, offset = float(1 if scale is None else scale), float(offset or 0)
    # The limits are met by values that rounding has moved.
    half_step = abs(scale) / 2 if stored_type.kind in "iu" else 0.0
    with np.errstate(all="ignore"):
        beyond = [
            (values < low - max(half_step, 2e-7 * abs(low)))
            | (values > high + max(half_step, 2e-7 * abs(high)))
            for low, high in readings
        ]
        for flag in _numbers(attributes.get("flag_values")):
            flagged = beyond[0] & (np.abs(values - (flag * scale + offset)) <= half_step)
            values[flagged] = np.nan
    given = ~np.isnan(values)
    count = int(np.count_nonzero(given)) or 1
    shares = [int(np.count_nonzero(each & given)) / count for each in beyond]

    def fits(index: int) -> bool:
        if shares[index] <= _NOTABLE_SHARE:
            return True
        hidden = int(np.unique(values[beyond[index] & given]).size)
        return hidden <= _MOST_CODES and (shares[index] < 0.5 or np.unique(values[given]).size > 4 * hidden)

    fitting = [index for index in range(len(readings)) if fits(index)]
    chosen = fitting[0] if fitting else int(np.argmin(shares))
    label = " and ".join(key for key in _RANGE_NAMES if key in attributes)
    stated = f"{source}: the {label} of `{name}`"
    if not fitting and shares[chosen] > 0.5:
        warn(
            f"{stated} would hide {shares[chosen]:.0%} of its values, so it is taken to be stale and ignored"
        )
        return
    low, high = readings[chosen]
    if chosen:
        warn(
            f"{stated} would hide {shares[0]:.0%} of its values, "
            f"and is read as {low:g} to {high:g} once unpacked"
        )
    if shares[chosen] > _NOTABLE_SHARE:
        warn(
            f"{stated} ({low:g} to {high:g}) hides {shares[chosen]:.0%} of its values. "
            "If those are data, remove it from the file"
        )
    values[beyond[chosen]] = np.nan


def _readings(
    source: Path | str, name: str, attributes: Mapping[str, Any], stored_type: np.dtype
) -> list[tuple[float, float]]:
    """What the range may mean once unpacked, the likeliest first.

    CF states it in packed units and the packed type. One of another type is usually in unpacked units.
    """
    limits = list(_numbers(attributes.get("valid_range")))
    if len(limits) != 2:
        limits = [next(iter(_numbers(attributes.get(key))), None) for key in _RANGE_NAMES[1:]]
    if not (stated := [each for each in limits if each is not None]):
        return []
    whole = all(each.dtype.kind in "iu" for each in stated)
    low, high = (
        end if each is None else float(each) for each, end in zip(limits, (-np.inf, np.inf), strict=True)
    )
    if stored_type.kind == "u" and whole and -np.inf < high < 0:
        # A classic file has only signed types.
        high += 2.0 ** (8 * stored_type.itemsize)
    scale, offset = packing(source, name, attributes)
    scale, offset = float(1 if scale is None else scale), float(offset or 0)
    if (scale, offset) == (1, 0):
        return [(low, high)]
    first, last = sorted((low * scale + offset, high * scale + offset))
    as_packed = whole or stored_type.kind == "f"
    return [(first, last), (low, high)] if as_packed else [(low, high), (first, last)]


def _numbers(attribute: Any) -> Array:
    """An attribute's numbers, even if it was written as text."""
    if isinstance(attribute, str):
        return np.array(re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", attribute), float)
    numbers = np.ravel([] if attribute is None else attribute)
    return numbers[~np.isnan(numbers)] if numbers.dtype.kind in "fiu" else np.empty(0)
