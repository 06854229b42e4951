"""The real grant, and that only one thread gets it, is checked by tools/boot-test."""

import os
import resource
from types import SimpleNamespace

import pytest

from edgebci.onboard import realtime
from edgebci.onboard.realtime import Granted


@pytest.fixture
def calls(monkeypatch):
    calls = {}
    monkeypatch.setattr(os, "sched_setscheduler", lambda _, policy, param: calls.update(policy=policy))
    libc = SimpleNamespace(mlockall=lambda flags: calls.update(locked=flags) or 0)
    monkeypatch.setattr(realtime.ctypes, "CDLL", lambda _: libc)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    return calls


def test_children_do_not_inherit_the_priority(calls):
    assert realtime.request(40) == Granted(40, memory_locked=True)
    assert calls["policy"] == os.SCHED_FIFO | os.SCHED_RESET_ON_FORK


def test_zero_asks_for_nothing(calls):
    assert (realtime.request(0), calls) == (Granted(), {})


def test_a_refusal_is_survived_and_memory_is_not_locked_under_a_limit(calls, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (1 << 30, 1 << 30))
    assert (realtime.request(40), calls) == (Granted(), {})
