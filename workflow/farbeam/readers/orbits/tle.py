"""Two-line element sets. Every line is checked here, because sgp4 misreads a damaged one in silence."""

import re
from pathlib import Path

from sgp4.api import SGP4_ERRORS, Satrec

from farbeam.readers.text import file_error, read_lines

MAX_BYTES = 2**26
MAX_LINES = 1_000_000
MAX_EPOCHS = 50_000

# Alpha-5 catalogue numbers start with a letter that stands for 10 to 33.
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_NUMBER = rf"([{_ALPHA_5}]\d{{4}}|\d{{1,5}})"
_START = re.compile(rf"([12])\s+{_NUMBER}(?!\d)", re.ASCII)
_LONGEST_NAME = 24

_ANGLE = r"(?:\d{3}| \d\d|  \d)\.\d{4}"
_POWER = r"(?:[ +-](?:\d{5}| {4}0)[ +-]\d| {8})"
_IN_COLUMNS = {
    "1": re.compile(
        rf"1 [ \w]{{5}}[A-Z ] [ -~]{{8}} \d\d(?:\d{{3}}| \d\d|  \d)\.\d{{8}} [ +0-]\.\d{{8}}"
        rf" {_POWER} {_POWER} [ \d] [ \d]{{5}}",
        re.ASCII,
    ),
    "2": re.compile(
        rf"2 [ \w]{{5}} {_ANGLE} {_ANGLE} \d{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}[ \d]{{6}}", re.ASCII
    ),
}
# The fields of a line whose blanks were collapsed, and the columns that they belong in.
_COLLAPSED = {
    "1": (
        re.compile(r"1 (\w?\d+)([A-Z]) (?:(\w+) )?(\d{5}\.\d+) (\S+) (\S+) (\S+) (\d) (\d+)", re.ASCII),
        "1 {:>5}{} {:<8} {} {:>10} {:>8} {:>8} {} {:>5}",
    ),
    "2": (
        re.compile(r"2 (\w+) (\S+) (\S+) (\S+) (\S+) (\S+) (\d+\.\d{8}) ?(\d+)", re.ASCII),
        "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}",
    ),
}

_Line = tuple[int, str]


def read_element_sets(path: Path, norad_id: int | None) -> list[Satrec]:
    """Every epoch of one object, oldest first. Of two sets with one epoch, the later in the file is kept."""
    objects = _lines_by_object(path)
    if not objects:
        raise file_error(path, "has no two-line element sets")
    held = ", ".join(map(str, list(objects)[:5])) + (", …" if len(objects) > 5 else "")
    if norad_id is None:
        if len(objects) > 1:
            raise file_error(path, f"has {len(objects):,} objects ({held}); choose one with `norad_id`")
        [norad_id] = objects
    if norad_id not in objects:
        raise file_error(path, f"has no object with `norad_id` {norad_id}; it has {held}")
    lines = objects[norad_id]
    if len(lines) > 2 * MAX_EPOCHS:
        raise file_error(path, f"has more than the limit of {MAX_EPOCHS:,} element sets of object {norad_id}")
    by_epoch = {}
    for index in range(0, len(lines), 2):
        pair = lines[index : index + 2]
        if [text[0] for _, text in pair] != ["1", "2"]:
            missing = "2" if pair[0][1][0] == "1" else "1"
            raise file_error(path, f"this element set of object {norad_id} has no line {missing}", pair[0][0])
        elements = _element_set(path, pair)
        by_epoch[elements.jdsatepoch, elements.jdsatepochF] = elements
    return [by_epoch[epoch] for epoch in sorted(by_epoch)]


def _lines_by_object(path: Path) -> dict[int, list[_Line]]:
    objects: dict[int, list[_Line]] = {}
    for number, line in enumerate(read_lines(path, MAX_BYTES, MAX_LINES), 1):
        text = line.strip().upper()
        match = _START.match(text)
        # A name such as "1 2U CUBESAT" is no element line.
        if match and (len(text) > _LONGEST_NAME or len(match[2]) == 5):
            code = match[2]
            norad_id = (
                int(code) if code.isdigit() else (_ALPHA_5.index(code[0]) + 10) * 10_000 + int(code[1:])
            )
            objects.setdefault(norad_id, []).append((number, text))
    return objects


def _element_set(path: Path, pair: list[_Line]) -> Satrec:
    # A short line beside one that kept its double blanks has lost a character, not its blanks.
    collapsed = not any("  " in text for _, text in pair)
    first, second = (_checked(path, number, text, collapsed) for number, text in pair)
    if first[62] == "4":
        raise file_error(path, "is an SGP4-XP element set, which SGP4 cannot propagate", pair[0][0])
    if not 1 <= float(first[20:32]) < 367:
        raise file_error(path, f"the epoch's day of the year, {first[20:32]}, does not exist", pair[0][0])
    if float(second[8:16]) > 180 or any(float(second[at : at + 8]) > 360 for at in (17, 34, 43)):
        raise file_error(path, "has an angle out of range", pair[1][0])
    if float(second[52:63]) == 0:
        raise file_error(path, "the mean motion is zero", pair[1][0])
    elements = Satrec.twoline2rv(_zero_filled(first), second[:2] + second[2:7].replace(" ", "0") + second[7:])
    if elements.error:
        raise file_error(path, f"SGP4 refuses these elements: {SGP4_ERRORS[elements.error]}", pair[1][0])
    return elements


def _checked(path: Path, number: int, text: str, collapsed: bool) -> str:
    """The line in its 69 columns."""
    kind, line = text[0], text.ljust(69)
    if _IN_COLUMNS[kind].fullmatch(line) and not (collapsed and 63 < len(text) < 68):
        if line[68] not in (" ", _checksum(line)):
            raise file_error(
                path, f"the checksum is {line[68]}, but the line sums to {_checksum(line)}", number
            )
        return line
    pattern, columns = _COLLAPSED[kind]
    match = pattern.fullmatch(" ".join(text.split())) if collapsed and len(text) <= 69 else None
    if match:
        line = columns.format(*match.groups(""))
        if _IN_COLUMNS[kind].fullmatch(line) and line[68] == _checksum(line):
            return line
    raise file_error(
        path,
        f"is not line {kind} of an element set: it is cut short, or its fields are damaged or out of their "
        "columns. Copy it again with its blanks",
        number,
    )


def _checksum(line: str) -> str:
    return str(sum(int(mark) if mark.isdigit() else mark == "-" for mark in line[:68]) % 10)


def _zero_filled(line: str) -> str:
    """Line 1 with the blanks that old sets leave in their numbers written out."""
    number, day, second_derivative, drag = line[2:7], line[20:23], line[44:52], line[53:61]
    powers = " ".join(
        field[0] + field[1:6].replace(" ", "0") + field[6].replace(" ", "+") + field[7].replace(" ", "0")
        for field in (second_derivative, drag)
    )
    return f"1 {number.replace(' ', '0')}{line[7:20]}{day.replace(' ', '0')}{line[23:44]}{powers}{line[61:]}"
