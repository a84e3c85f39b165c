"""A job's process: `python -m farbeam.pipeline.script SCRIPT THREADS LOG`, with the job on standard input."""

import gc
import json
import logging
import resource
import sys
import warnings
from contextlib import suppress
from pathlib import Path

from farbeam.errors import FarbeamError
from farbeam.pipeline.planned_job import PlannedJob


def main(script: Path, threads: int, log_path: str) -> None:
    planned = PlannedJob(**json.load(sys.stdin))
    if script.stem != planned.stage:
        sys.exit(f"farbeam: error: {script} is not the script of the settings in stages/{planned.stage}.py")
    # Imports are most of a short job, and the collector spends a quarter of that time in vain.
    gc.disable()
    from farbeam.pipeline.execution import execute, load_script
    from farbeam.pipeline.job import log

    run = load_script(script)
    gc.freeze()
    gc.enable()

    # A full disk must end in the job's own message, not in the logger's traceback.
    logging.raiseExceptions = False
    log.setLevel(logging.INFO)
    with suppress(OSError):
        handler = logging.FileHandler(log_path, "w", encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        log.addHandler(handler)
    warnings.showwarning = lambda message, category, *_: log.warning("%s: %s", category.__name__, message)
    log.info("started")
    try:
        execute(planned, run, threads)
    except (FarbeamError, OSError) as error:
        log.error("%s", error)
        sys.exit(f"farbeam: error: {error}")
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    log.info(
        "finished: %.1f s of processor time, %.0f MB of memory", usage.ru_utime + usage.ru_stime, peak_mb
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
