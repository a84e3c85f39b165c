import itertools
import os
import signal
import sys

import pytest

from farbeam.readers import trial


def test_a_trial_leaves_this_process_as_it_was():
    seen = []
    assert trial.survives(lambda: seen.append(1))
    assert seen == []


@pytest.mark.parametrize(
    "action",
    [lambda: 1 / 0, lambda: all(itertools.repeat(True)), lambda: os.kill(os.getpid(), signal.SIGKILL)],
    ids=["raises", "spins", "dies"],
)
def test_failures(monkeypatch, action):
    monkeypatch.setattr(trial, "MAX_CPU_S", 0.1)
    assert not trial.survives(action)


@pytest.mark.skipif(sys.platform != "linux", reason="memory is limited only on Linux")
def test_memory_is_limited():
    assert not trial.survives(lambda: bytes(2**30))
