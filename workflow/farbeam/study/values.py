"""Kinds of value that several parts of a study use."""

import re
import unicodedata
from datetime import UTC, date, datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

NAME_PATTERN = r"[^\W_](?:[\w .+-]{0,62}[\w+-])?"


def _name(value: Any) -> str:
    # Some systems store an accent apart from its letter.
    text = unicodedata.normalize("NFC", str(value)) if isinstance(value, str | int | float | date) else ""
    if not re.fullmatch(NAME_PATTERN, text):
        raise ValueError(
            f"{value!r} cannot be a name: names become file names, so they start with a letter or digit and "
            "hold up to 64 letters, digits, blanks and _ . + -, and end in no blank or dot"
        )
    return text


def _title(value: Any) -> str:
    text = " ".join(str(value).split()) if isinstance(value, str | int | float | date) else ""
    if not 0 < len(text) <= 80 or not text.isprintable():
        raise ValueError(f"{repr(value)[:100]} cannot be a title: a title is text of up to 80 characters")
    return unicodedata.normalize("NFC", text)


def _utc(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(str(value).strip().upper().removesuffix(" UTC"))
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except (ValueError, OverflowError):
        raise ValueError(f"'{value}' is not a time such as 2004-11-14 or 2004-11-14T06:00:00Z") from None


def _whole(value: Any) -> Any:
    """Let 1e5 be a count."""
    return float(value) if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d{1,2}", value) else value


def _not_kelvin(value: Any) -> Any:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return value
    if 200 < number < 400:
        raise ValueError(
            f"{number:g} looks like kelvin; this key is in degrees Celsius ({number - 273.15:g})"
        )
    return value


Name = Annotated[str, BeforeValidator(_name)]
Title = Annotated[str, BeforeValidator(_title)]
UtcTime = Annotated[datetime, BeforeValidator(_utc)]
Count = Annotated[int, BeforeValidator(_whole)]
Celsius = Annotated[float, BeforeValidator(_not_kelvin)]
SeaCelsius = Annotated[float, Field(ge=-2.5, le=40), BeforeValidator(_not_kelvin)]
