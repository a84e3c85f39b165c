"""A run's progress in one line."""

import shutil
import sys
import time
from collections import Counter

_LINE_EVERY_S = 30


class Progress:
    """On a terminal the line is redrawn. Elsewhere there is one for each tenth, or each half minute."""

    def __init__(self) -> None:
        self._started_s = self._shown_s = time.monotonic()
        self._running: dict[int, str] = {}
        self._done = self._total = self._tenth = 0
        self._drawn = False

    def plan(self, total: int) -> None:
        self._total = total
        self._show(always=True)

    def start(self, job: int, rule: str) -> None:
        self._running[job] = rule
        self._show()

    def end(self, job: int, succeeded: bool) -> None:
        self._done += succeeded
        self._show()
        self._running.pop(job, None)

    def say(self, text: str) -> None:
        """Print a line that stays."""
        self.clear()
        print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._drawn:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
        self._drawn = False

    def _show(self, always: bool = False) -> None:
        now_s = time.monotonic()
        minutes, seconds = divmod(round(now_s - self._started_s), 60)
        rules = Counter(rule for rule in self._running.values() if rule != "all")
        names = ", ".join(rule if count == 1 else f"{rule} x{count}" for rule, count in rules.items())
        line = f"{self._done} of {self._total} jobs done  {minutes}:{seconds:02d}  {names}".rstrip()
        tenth = 10 * self._done // max(self._total, 1)
        if sys.stderr.isatty() and self._done < self._total:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r\033[K{line[:width]}", end="", file=sys.stderr, flush=True)
            self._drawn = True
        elif always or tenth > self._tenth or now_s - self._shown_s > _LINE_EVERY_S:
            self.say(line)
            self._tenth, self._shown_s = tenth, now_s
