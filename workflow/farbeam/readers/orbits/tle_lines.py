"""Finding the lines of element sets in a text, and putting each back in its columns."""

import re
from collections.abc import Iterator
from pathlib import Path

from farbeam.readers.text import file_error

MAX_LINES = 1_000_000

# Alpha-5 catalogue numbers start with a letter that stands for 10 to 33.
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_NUMBER = rf"([{_ALPHA_5}]\d{{4}}|\d{{1,5}})"
_START = re.compile(rf"([12])\s+{_NUMBER}(?!\d)", re.ASCII)
_LONGEST_NAME = 24

_ANGLE = r"(?:\d{3}| \d\d|  \d)\.\d{4}"
_POWER = r"(?:[ +-](?:\d{5}| {4}0)[ +-]\d|\d{5}-\d\d| {8})"
IN_COLUMNS = {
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
        re.compile(r"2 (\w+) (\S+) (\S+) (\S+) (\S+) (\S+) (\d+\.\d{8})( \d+|\d{6})", re.ASCII),
        "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}",
    ),
}

# A whole line among other text: in quotes, in a cell, in a page's markup, or beside its fellow.
_EITHER = "|".join(each.pattern for each in IN_COLUMNS.values())
_EMBEDDED = re.compile(
    rf"(?:(?<=\\[RN])|(?<![\w.]))(?:{_EITHER})(?<! )(?![\w.])",
    re.ASCII,
)
_TYPESET_MINUS = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}", "-")
)

Line = tuple[int, str]


def lines_by_object(path: Path, content: str) -> dict[int, list[Line]]:
    if content.rstrip().count("\n") >= MAX_LINES:
        raise file_error(path, f"has more than the limit of {MAX_LINES:,} lines")
    objects: dict[int, list[Line]] = {}
    for number, text in _candidates(content):
        match = _START.match(text)
        # A name such as "1 2U CUBESAT" is no element line.
        if match and (len(text) > _LONGEST_NAME or len(match[2]) == 5):
            code = match[2]
            norad_id = (
                int(code) if code.isdigit() else (_ALPHA_5.index(code[0]) + 10) * 10_000 + int(code[1:])
            )
            objects.setdefault(norad_id, []).append((number, text))
    return objects


def _candidates(content: str) -> Iterator[Line]:
    for number, line in enumerate(content.translate(_TYPESET_MINUS).upper().split("\n"), 1):
        text = line.strip()
        inside = _EMBEDDED.findall(text.replace("&NBSP;", " ")) if len(text) > 69 else []
        yield from ((number, each) for each in inside or [text])


def in_columns(path: Path, number: int, text: str, collapsed: bool) -> str:
    """The line in its 69 columns."""
    kind, line = text[0], text.ljust(69)
    if IN_COLUMNS[kind].fullmatch(line) and not (collapsed and 63 < len(text) < 68):
        if line[68] not in (" ", checksum(line)):
            raise file_error(
                path, f"the checksum is {line[68]}, but the line sums to {checksum(line)}", number
            )
        return line
    pattern, columns = _COLLAPSED[kind]
    match = pattern.fullmatch(" ".join(text.split())) if collapsed and len(text) <= 69 else None
    if match:
        line = columns.format(*(field.strip() for field in match.groups("")))
        if IN_COLUMNS[kind].fullmatch(line) and line[68] == checksum(line):
            return line
    raise file_error(
        path,
        f"is not line {kind} of an element set: it is cut short, or its fields are damaged or out of their "
        "columns. Copy it again with its blanks",
        number,
    )


def checksum(line: str) -> str:
    return str(sum(int(mark) if mark.isdigit() else mark == "-" for mark in line[:68]) % 10)
