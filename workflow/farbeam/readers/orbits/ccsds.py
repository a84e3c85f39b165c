"""What CCSDS orbit messages share: keyword text (KVN), XML, and the names of frames and time systems."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from xml.parsers import expat

from farbeam.geometry.frames import FRAMES, frame_kind
from farbeam.geometry.time_systems import TIME_SYSTEMS
from farbeam.readers.text import file_error

# Line, keyword and value. A line with no `=` has no keyword, and an XML element is given as it ends.
Entry = tuple[int, str, str]

_UNIT = re.compile(r"\s*\[[^\[\]]*\]$")


def is_xml(text: str) -> bool:
    return text.lstrip().removeprefix("```xml").lstrip("`\n ").startswith("<")


def kvn_entries(text: str) -> Iterator[Entry]:
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line and not line.upper().startswith(("COMMENT", "#", "```")):
            keyword, equals, value = line.partition("=")
            yield (
                (number, keyword.strip().upper(), _UNIT.sub("", value.strip()[:200]))
                if equals
                else (number, "", line)
            )


def xml_entries(path: Path, text: str) -> Iterator[Entry]:
    """Each element's own text, without namespaces. Units other than the standard's are refused."""
    parser = expat.ParserCreate("utf-8")
    entries: list[Entry] = []
    words: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        words.clear()
        unit = attributes.get("units", "km").lower()
        if re.fullmatch(r"(.*:)?[XYZ](_DOT)?", name) and unit not in ("km", "km/s"):
            raise file_error(path, f"{name} is in '{unit[:20]}', not in km or km/s", parser.CurrentLineNumber)

    def end(name: str) -> None:
        entries.append((parser.CurrentLineNumber, name.rpartition(":")[2].upper(), "".join(words).strip()))
        words.clear()

    def refuse(*_: object) -> None:
        raise file_error(path, "has a DOCTYPE, which no orbit message has; it may be a web page")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = words.append, refuse
    content = text[text.index("<") :].rstrip("`\n ").encode()
    try:
        for first in range(0, len(content), 2**20):
            parser.Parse(content[first : first + 2**20], first + 2**20 >= len(content))
            yield from entries
            entries.clear()
    except expat.ExpatError as error:
        raise file_error(path, f"is truncated or damaged XML ({error})") from None


def require_known(path: Path, frame: str, time_system: str, line: int | None = None) -> None:
    if frame_kind(frame) is None:
        raise file_error(path, f"the frame '{frame[:40]}' is not one that farbeam knows: {FRAMES}", line)
    if time_system.upper() not in TIME_SYSTEMS:
        known = ", ".join(TIME_SYSTEMS)
        raise file_error(
            path, f"the time system '{time_system[:40]}' is not one that farbeam knows: {known}", line
        )


def require_earth(path: Path, keys: Mapping[str, str], line: int | None) -> None:
    if (centre := keys.get("CENTER_NAME") or "EARTH").upper() != "EARTH":
        raise file_error(path, f"the orbit's centre is '{centre[:40]}', not the Earth", line)
