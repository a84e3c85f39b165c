"""An ephemeris in any format, which is told by its content."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from farbeam.errors import FarbeamError, warn
from farbeam.geometry.arc import States
from farbeam.geometry.ephemeris import Ephemeris
from farbeam.geometry.frames import frame_kind
from farbeam.readers.orbits.ccsds import is_xml, require_known
from farbeam.readers.orbits.oem import read_oem
from farbeam.readers.orbits.segment import MAX_STATES, Segment
from farbeam.readers.orbits.sp3 import read_sp3
from farbeam.readers.tables.columns import TIME, Column
from farbeam.readers.tables.table import Table
from farbeam.readers.text import decode, file_error, read_start, read_text, require_file

MAX_TEXT_BYTES = 2**27
MAX_ARCS = 10_000

_ATTITUDE = ("roll_deg", "pitch_deg", "yaw_deg")
COLUMNS = (
    Column("time", TIME, aliases=("epoch", "utc", "datetime", "date_time", "timestamp")),
    *(Column(f"{axis}_km", "km") for axis in "xyz"),
    *(Column(f"v{axis}_km_s", "km/s", required=False, aliases=(f"{axis}_dot",)) for axis in "xyz"),
    *(Column(name, "deg", (-720, 720), required=False) for name in _ATTITUDE),
    Column("scan_deg", "deg", required=False, aliases=("scan_angle",)),
)
# No position or velocity is exactly one of these.
_FILLS = (-9999, -9999.9, -99999, -999999)


def read_ephemeris(
    path: Path,
    *,
    variables: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    fill_values: Sequence[float] = (),
    frame: str | None = None,
    time_system: str | None = None,
    satellite: str | None = None,
    ut1_utc_s: float = 0.0,
    max_gap_s: float = 300.0,
) -> Ephemeris:
    """A table may be told its `frame` and `time_system`; an OEM or SP3 file states its own."""
    require_file(path, 2**36)
    start = decode(read_start(path, 2**16))
    if re.search(r"CCSDS_OMM_VERS|\bMEAN_MOTION\b|^1 .{20,}\n2 ", start, re.MULTILINE):
        raise file_error(path, "holds element sets, not states; use `model: tle`")
    is_sp3 = re.match(r"[\s`]*#[a-d][PV ]\d{4} ", start)
    if (
        is_sp3
        or is_xml(start)
        or re.search(r"^\s*(CCSDS_OEM_VERS|META_START)", start, re.MULTILINE | re.IGNORECASE)
    ):
        segments = (read_sp3 if is_sp3 else read_oem)(path, read_text(path, MAX_TEXT_BYTES), satellite)
        if variables or units or fill_values:
            raise file_error(path, "is no table, so `variables`, `units` and `fill_values` do not apply")
        for each in segments:
            _require_agreement(path, each.frame, each.time_system, frame, time_system)
    else:
        table = Table(
            path,
            COLUMNS,
            variables,
            units=units,
            fill_values=(*_FILLS, *fill_values),
            time_system="UTC",
            max_rows=MAX_STATES,
        )
        segments = [_table_segment(table, frame, time_system)]
    arcs = [segment.arc(path, ut1_utc_s) for segment in segments]
    if sum((np.diff(arc.states.time) / np.timedelta64(1, "s") > max_gap_s).sum() for arc in arcs) > MAX_ARCS:
        raise file_error(path, f"has over {MAX_ARCS:,} gaps of more than `max_gap_s` = {max_gap_s:g}")
    try:
        ephemeris = Ephemeris.of(arcs, max_gap_s)
        ephemeris.require_an_orbit(str(path))
    except FarbeamError as error:
        raise file_error(path, str(error)) from None
    return ephemeris


def _table_segment(table: Table, frame: str | None, time_system: str | None) -> Segment:
    own_frame = next(filter(None, map(table.notes.get, ("ref_frame", "frame", "reference_frame"))), None)
    own_system = table.stated_time_system
    _require_agreement(table.path, own_frame, own_system, frame, time_system)
    frame, time_system = frame or own_frame or "ITRF", time_system or own_system or "UTC"
    require_known(table.path, frame, time_system)
    velocities = [f"v{axis}_km_s" for axis in "xyz"]
    if 0 < len(table.columns.keys() & velocities) < 3:
        raise file_error(table.path, f"needs all of {', '.join(velocities)} or none")
    if not table.columns.keys() & _ATTITUDE and (unread := table.unread(r"q_?[0-4wxyz]$|quat")):
        warn(f"{table.path}: its quaternion `{unread[0]}` is not read; give {', '.join(_ATTITUDE)}.")
    rows = table.read()
    absent = np.full(rows["row"].size, np.nan)
    level = np.zeros_like(absent) if rows.keys() & _ATTITUDE else absent
    for name in rows.keys() & {*_ATTITUDE, "scan_deg"}:
        if np.isnan(rows[name]).all():
            raise file_error(table.path, f"{name} has no values")
    states = States(
        rows["time"],
        np.stack([rows.pop(f"{axis}_km") for axis in "xyz"]),
        np.stack([rows.pop(name, absent) for name in velocities]),
        np.radians([rows.pop(name, level) for name in _ATTITUDE]),
        np.radians(rows.pop("scan_deg", absent)),
    )
    return Segment(states, rows["row"], frame, time_system)


def _require_agreement(
    path: Path, own_frame: str | None, own_system: str | None, frame: str | None, time_system: str | None
) -> None:
    if frame and own_frame and frame_kind(own_frame) not in (None, frame_kind(frame)):
        raise file_error(path, f"states the frame {own_frame}, but the key `frame` says {frame}")
    if time_system and own_system and time_system.upper() != own_system.upper():
        raise file_error(
            path, f"states the time system {own_system[:40]}, but `time_system` says {time_system}"
        )
