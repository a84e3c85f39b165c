"""What jobs print to standard error, kept off the terminal."""

import os
import sys
import threading
from collections.abc import Iterator, MutableSequence
from contextlib import contextmanager, redirect_stderr

_LAST_LINES_WAIT_S = 2


@contextmanager
def collected(lines: MutableSequence[str]) -> Iterator[None]:
    """Send child processes' lines to `lines`. A pipe carries them, since the disk may be full."""
    read_end, write_end = os.pipe()

    def collect() -> None:
        with os.fdopen(read_end, errors="replace") as pipe:
            lines.extend(line.rstrip() for line in pipe)

    reader = threading.Thread(target=collect, daemon=True)
    reader.start()
    sys.stderr.flush()
    with os.fdopen(os.dup(2), "w", buffering=1, errors="replace") as own, redirect_stderr(own):
        os.dup2(write_end, 2)
        os.close(write_end)
        try:
            yield
        finally:
            os.dup2(own.fileno(), 2)
            reader.join(_LAST_LINES_WAIT_S)
