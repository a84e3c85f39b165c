"""Running one job as a process of its own."""

import gc
import json
import logging
import resource
import sys
import warnings
from contextlib import suppress
from importlib import import_module

from farbeam.errors import FarbeamError


def run_stage(stage: str) -> None:
    """Run the job on standard input, logging to the file named by the first argument."""
    # Imports are most of a short job, and the collector spends a quarter of that time in vain.
    gc.disable()
    from farbeam.pipeline.job import Job, log

    run = import_module(f"farbeam.stages.{stage}").run
    gc.freeze()
    gc.enable()

    # A full disk must end in the job's own message, not in the logger's traceback.
    logging.raiseExceptions = False
    log.setLevel(logging.INFO)
    with suppress(OSError):
        handler = logging.FileHandler(sys.argv[1], "w", encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        log.addHandler(handler)
    warnings.showwarning = lambda message, category, *_: log.warning("%s: %s", category.__name__, message)
    log.info("started")
    try:
        Job(**json.load(sys.stdin)).execute(run)
    except (FarbeamError, OSError) as error:
        log.error("%s", error)
        sys.exit(f"farbeam: error: {error}")
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    log.info(
        "finished: %.1f s of processor time, %.0f MB of memory", usage.ru_utime + usage.ru_stime, peak_mb
    )
