"""Following Snakemake's log: its progress while it runs, and what went wrong once it has ended."""

import logging
import signal
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from farbeam.cli.job_stderr import collected
from farbeam.cli.progress import Progress
from farbeam.pipeline.adapter import LOGGER

_ERROR = "farbeam: error: "
_KEPT_LINES = 2000
_SHOWN_FAILURES = 5


class Watch(logging.Handler):
    """Unless `compact`, Snakemake speaks for itself, and this only notes that a run has started."""

    def __init__(self, root: Path, folder: Path, compact: bool) -> None:
        super().__init__()
        self._root, self._folder, self._compact = root, folder, compact
        self.started = self.interrupted = False
        self.progress = Progress()
        self.stderr: deque[str] = deque(maxlen=_KEPT_LINES)
        self._failures: list[dict[str, Any]] = []
        self._errors: list[str] = []
        self._remarks: list[str] = []
        self._has_jobs = False

    def emit(self, record: logging.LogRecord) -> None:
        event, fields = str(getattr(record, "event", "")), vars(record)
        self.started |= event == "workflow_started"
        # A closed terminal must not end the run.
        with suppress(OSError):
            if self._compact:
                self._follow(event, fields, str(record.msg or "").strip())

    def _follow(self, event: str, fields: dict[str, Any], text: str) -> None:
        if event == "run_info":
            if total := fields["stats"]["total"]:
                self._has_jobs = True
                self.progress.plan(total)
        elif event == "job_info":
            self.progress.start(fields["jobid"], fields["rule_name"])
        elif event == "job_finished":
            self.progress.end(fields["job_id"], succeeded=True)
        elif event == "job_error":
            self.progress.end(fields["jobid"], succeeded=False)
            # The members of a group are reported with it.
            self._failures += [] if fields.get("indent") else [fields]
        elif event == "group_error":
            self._failures.append(fields["job_error_info"][0] | {"log": [], "aux_logs": fields["aux_logs"]})
            self._failures[-1]["rule_name"] = "/".join(
                dict.fromkeys(job["rule_name"] for job in fields["job_error_info"])
            )
        elif fields["levelno"] >= logging.ERROR:
            self._errors.append(text)
        elif fields["levelno"] >= logging.WARNING:
            self.progress.say(text)
        elif not self.started:
            self._remarks.append(text)

    def conclude(self) -> None:
        """After a success. Options that run no job, such as --report, answer through the log."""
        if self._compact and not self._has_jobs:
            for text in ["Nothing to be done: every file is up to date."] if self.started else self._remarks:
                self.progress.say(text)

    def explanation(self) -> list[str]:
        """Why the run failed: each cause in a line, and where to read more."""
        logs = [
            self._folder / log
            for failure in self._failures[:_SHOWN_FAILURES]
            for log in (*failure["log"], *failure.get("aux_logs", ()))
        ]
        said = [*self.stderr, *(line for log in logs for line in _lines(log))]
        causes = list(dict.fromkeys(line for line in said if line.startswith(_ERROR)))[:_SHOWN_FAILURES]
        if not causes and (self._failures or self._errors):
            causes = [_ERROR + self._unforeseen_cause()]
            with suppress(OSError):
                if self.started:
                    details = self._root / "logs" / "failure.log"
                    details.parent.mkdir(exist_ok=True)
                    details.write_text("\n".join([*self.stderr, *self._errors, ""]), encoding="utf-8")
                    logs.append(details)
        return causes + [f"log: {log}" for log in logs if log.exists()]

    def _unforeseen_cause(self) -> str:
        if not self._failures:
            text = " ".join(self._errors[0].split())
            return text if len(text) < 400 else f"{text[:200]} … {text[-200:]}"
        failure = self._failures[0]
        # A job that can still speak gives its own cause. A cluster may know why it could not.
        cause = failure.get("rule_msg") or "it was killed, perhaps for lack of memory, or could not start"
        return f"the {failure['rule_name']} job failed: {cause.splitlines()[0][:200]}"


@contextmanager
def watched(root: Path, folder: Path, compact: bool) -> Iterator[Watch]:
    """`root` is the study's results folder and `folder` Snakemake's working one, both as seen from here."""
    watch = Watch(root, folder, compact)

    def interrupt(*_: Any) -> None:
        # Snakemake swallows the exception, and returns as from any failure.
        watch.interrupted = True
        raise KeyboardInterrupt

    with ExitStack() as stack:
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        if compact:
            stack.enter_context(collected(watch.stderr))
        LOGGER.addHandler(watch)
        stack.callback(LOGGER.removeHandler, watch)
        stack.callback(watch.progress.clear)
        yield watch


def _lines(log: Path) -> list[str]:
    try:
        return log.read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []
