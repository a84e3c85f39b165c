"""A trial run in a forked process, for C libraries that can spin, crash or eat memory on a damaged file."""

import os
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

MAX_CPU_S = 5.0

_MAX_WAIT_S = 300
_MAX_EXTRA_BYTES = 2**29


def survives(action: Callable[[], object]) -> bool:
    """Whether the action returns within the limits. Where processes cannot fork, it is taken on trust."""
    if not hasattr(os, "fork"):
        return True
    with warnings.catch_warnings():
        # Python warns that a fork can deadlock beside other threads. The alarm ends such a child.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child == 0:
        status = 1
        try:
            _limit_this_process()
            action()
            status = 0
        finally:
            os._exit(status)
    return os.waitpid(child, 0)[1] == 0


def _limit_this_process() -> None:
    import resource

    for number in (signal.SIGPROF, signal.SIGALRM):
        signal.signal(number, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, MAX_CPU_S)
    signal.alarm(_MAX_WAIT_S)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # Only Linux tells the present size, and a tighter limit may already be set.
    with suppress(OSError, ValueError):
        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (size + _MAX_EXTRA_BYTES,) * 2)
