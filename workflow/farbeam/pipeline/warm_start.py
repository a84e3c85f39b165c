"""Jobs on this machine are forked from a process that has the libraries loaded, since that is most of a
short job's time. Snakemake still starts each job's command, which hands over its streams and waits.

It only saves time. Where there is no such process, as on a cluster, the command does the work itself.
"""

import json
import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

ADDRESS = "FARBEAM_WARM_START"
# The first word of the command that serves.
WARM = "--warm"
_STREAMS = [0, 1, 2]
_MOST_BYTES = 2**16


@contextmanager
def serving(command: list[str]) -> Iterator[None]:
    """Keep `command`, which calls `serve`, running. It ends with this process, however that ends."""
    import subprocess
    import tempfile

    with ExitStack() as stack:
        # With no room for a socket, jobs start cold.
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            # Only its owner can enter this folder, and so start a job.
            address = f"{stack.enter_context(tempfile.TemporaryDirectory(prefix='farbeam-'))}/jobs"
            listener.bind(address)
            listener.listen()
            descriptor = listener.fileno()
            server = subprocess.Popen(
                [*command, str(descriptor)], stdin=subprocess.PIPE, pass_fds=[descriptor]
            )
            stack.enter_context(server)
            stack.callback(server.terminate)
            os.environ[ADDRESS] = address
            stack.callback(os.environ.pop, ADDRESS, None)
        yield


def handed_over(words: list[str]) -> int | None:
    """The job's exit status, or None if nobody has taken the job."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
            socket.send_fds(connection, [json.dumps([os.getcwd(), words]).encode()], _STREAMS)  # noqa: PTH109
            if not connection.recv(1):
                return None
        except (KeyError, OSError):
            return None
        # Ctrl-C reaches the job itself, which then clears up and ends.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        status = connection.recv(1)
    return status[0] if status else 1


def serve(descriptor: int, load: Callable[[], None], work: Callable[[list[str]], None]) -> None:
    """Call `load`, then fork a `work` for each command that asks, until standard input ends."""
    from multiprocessing import get_context
    from multiprocessing.connection import wait

    interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
    listener = socket.socket(fileno=descriptor)
    load()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    jobs: dict[socket.socket, Any] = {}

    def run(folder: str, words: list[str], streams: list[int]) -> None:
        signal.signal(signal.SIGINT, interrupt)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        for each in (listener, *jobs):
            each.close()
        for stream, number in zip(streams, _STREAMS, strict=True):
            os.dup2(stream, number)
        os.chdir(folder)
        work(words)

    try:
        while True:
            ready = wait([sys.stdin.fileno(), listener, *jobs, *(each.sentinel for each in jobs.values())])
            if sys.stdin.fileno() in ready:
                return
            for connection in [each for each, job in jobs.items() if each in ready or job.sentinel in ready]:
                _finish(connection, jobs.pop(connection), abandoned=connection in ready)
            if listener in ready:
                connection = listener.accept()[0]
                request, streams, _, _ = socket.recv_fds(connection, _MOST_BYTES, len(_STREAMS))
                if request:
                    jobs[connection] = get_context("fork").Process(
                        target=run, args=(*json.loads(request), streams)
                    )
                    jobs[connection].start()
                    with suppress(OSError):
                        connection.send(b"\0")
                for stream in streams:
                    os.close(stream)
    finally:
        for connection, job in jobs.items():
            _finish(connection, job, abandoned=True)


def _finish(connection: socket.socket, job: Any, abandoned: bool) -> None:
    """A job must not outlive the command that stands for it."""
    if abandoned:
        job.kill()
    job.join()
    with connection, suppress(OSError):
        # As a shell reports a signal.
        connection.send(bytes([job.exitcode if job.exitcode >= 0 else 128 - job.exitcode]))
    job.close()
