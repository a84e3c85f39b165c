"""Jobs that outlived their run. Left alone, they would write over the next run's files."""

import hashlib
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from farbeam.errors import FarbeamError

_QUEUE_POLL_S = 5


def stop_local_jobs(root: str) -> None:
    """End this study's jobs on this machine. Call it only with the study's lock held."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if _is_job(process.cmdline(), root) and Path(process.cwd()) == Path.cwd():
                process.kill()
                while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.01)


def wait_for_slurm_jobs(root: str, executor_settings: Any) -> None:
    """Name the study's SLURM jobs after its folder, and wait until none of that name is in the queue."""
    folder = hashlib.sha256(bytes(Path(root).resolve())).hexdigest()[:8]
    name = executor_settings.jobname_prefix = f"{executor_settings.jobname_prefix or 'farbeam'}-{folder}"
    if jobs := _queued(name):
        print(
            f"farbeam: waiting for SLURM jobs of an earlier run; `scancel {' '.join(jobs)}` ends them",
            file=sys.stderr,
            flush=True,
        )
        while _queued(name):
            time.sleep(_QUEUE_POLL_S)


def _is_job(command: list[str], root: str) -> bool:
    """Whether this is the process that `StudyRules.script` starts, or that of farbeam 0.1."""
    match command:
        case [_, "-P", "-m", "farbeam.pipeline.script", script, _, log] | [_, "-P", script, log]:
            return Path(script).parent.match("workflow/scripts") and Path(log).is_relative_to(root)
    return False


def _queued(name: str) -> list[str]:
    try:
        done = subprocess.run(["squeue", "--me", "--noheader", "-o", "%i %j"], capture_output=True, text=True)
    except OSError as error:
        raise FarbeamError(
            f"squeue cannot be run ({error.strerror}); does this machine have SLURM?"
        ) from None
    if done.returncode:
        raise FarbeamError(f"SLURM does not answer: {done.stderr.strip().rpartition(chr(10))[2]}")
    return [line.split()[0] for line in done.stdout.splitlines() if f" {name}_" in line]
