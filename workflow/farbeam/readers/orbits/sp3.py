"""SP3 precise orbits, versions a to d: Earth-fixed, in km and dm/s."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from farbeam.errors import warn
from farbeam.readers.orbits.segment import MAX_TEXT_STATES, Segment, states_from_text
from farbeam.readers.text import file_error

_EPOCH = re.compile(r"\*\s+(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?(?:\.\d*)?)", re.ASCII)
# Six decimals each, so that numbers which fill their columns and touch can be told apart.
_NUMBER = r"\s*(-?\d{0,7}\.\d{6})"
_RECORD = re.compile(rf"([PV])([A-Z ]?[ \d]?\d){_NUMBER * 3}", re.ASCII)
_OTHER_LINES = ("#", "+", "%", "/*", "EP", "EV", "```")


def read_sp3(path: Path, text: str, wanted: str | None) -> list[Segment]:
    """`wanted` is a satellite's code, such as L56."""
    time_system, epoch, ended = None, None, False
    codes: dict[str, None] = {}
    lines: list[int] = []
    rows: list[list[str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("%c") and time_system is None:
            time_system = "".join(line.split()[3:4]).upper()
        elif line == "EOF":
            ended = True
        elif match := _EPOCH.fullmatch(line):
            epoch, ended = "{}-{}-{}T{}:{}:{}".format(*match.groups()), False
        elif (match := _RECORD.match(line)) and epoch:
            kind, code, *values = (part.strip() for part in match.groups())
            codes[code] = None
            if code != (wanted or next(iter(codes))).upper():
                continue
            if kind == "P":
                lines.append(number)
                rows.append([epoch, *values, "", "", ""])
            elif rows and rows[-1][0] == epoch and any(map(float, values)):
                rows[-1][4:] = values
            if len(rows) > MAX_TEXT_STATES:
                break
        elif line and not line.startswith(_OTHER_LINES):
            raise file_error(path, "is no whole epoch, position or velocity of an SP3 file", number)
    if not codes:
        raise file_error(path, "has no states")
    if not rows or (wanted is None and len(codes) > 1):
        raise file_error(path, f"holds {', '.join(list(codes)[:8])}; choose one of them with `satellite`")
    states = states_from_text(path, lines, rows)
    if not ended:
        warn(f"{path}: has no EOF, and may be truncated.")
    # Versions a and b leave the field as `ccc`, and are in GPS time.
    time_system = "GPS" if time_system in (None, "CCC") else time_system
    states = replace(states, velocity_km_s=states.velocity_km_s * 1e-4)
    return [Segment(states, np.array(lines), "ITRF", time_system or "")]
