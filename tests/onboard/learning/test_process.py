"""The real learner process. These wait for what it does, and never judge how long that took."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from edgebci.core.learners.learning import InlineLearning
from edgebci.core.stream import Lesson
from edgebci.formats import adapted as store
from edgebci.formats.arrays import unpack
from edgebci.formats.settings.learning import LearningSettings
from edgebci.onboard.learning import process
from edgebci.onboard.learning.process import ProcessLearning
from tests.core.learners import toy

PATIENCE_S = 120


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "CLOSE_S", PATIENCE_S)
    monkeypatch.setattr(process, "RESTART_S", (0.01, 0.02))
    return lambda: closing(ProcessLearning(toy.bundle(), LearningSettings(state_dir=str(tmp_path))))


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline
        select.select([], [], [], 0.002)
    return found


def test_it_learns_as_inline_does_and_remembers_after_a_restart(start):
    lesson, inline = toy.lesson(40_000), InlineLearning(toy.bundle())  # many pipefuls
    inline.submit(lesson)
    expected = inline.poll()
    with start() as learning:
        learning.submit(lesson)
        assert until(learning.poll) == expected
        assert os.getpriority(os.PRIO_PROCESS, learning.status()["pid"]) >= 10
    with start() as learning:
        assert until(learning.poll) == expected
        assert learning.status()["revisions"] == {"switch": 1}


def test_a_frozen_learner_blocks_nothing_and_its_queue_is_bounded(start):
    with start() as learning:
        pid = learning.status()["pid"]
        os.kill(pid, signal.SIGSTOP)
        for _ in range(50):
            learning.submit(toy.lesson(40_000))
            assert learning.poll() == []
        taken = 50 - learning.dropped
        assert taken == process.MAX_QUEUED_BYTES // 1_000_000
        os.kill(pid, signal.SIGCONT)
        until(lambda: any(update.revision == taken for update in learning.poll()))


@pytest.mark.parametrize("death", ["killed", "bad lesson"])
def test_a_dead_learner_is_started_again_from_what_it_saved(start, tmp_path, death):
    with start() as learning:
        learning.submit(toy.lesson())
        until(learning.poll)
        until((tmp_path / toy.DIGEST / "switch.state").exists)
        first = learning.status()["pid"]
        if death == "killed":
            os.kill(first, signal.SIGKILL)
        else:
            learning.submit(Lesson("switch", {"features": np.zeros(1)}))
        until(lambda: not learning.poll() and learning.status()["pid"] not in (first, None))
        learning.submit(toy.lesson(seed=2))
        assert [update.revision for update in until(learning.poll)] == [2]
        assert learning.restarts == 1


def test_a_reset_while_running_sends_the_bundles_own_weights(start, cli, tmp_path):
    (config := tmp_path / "chair.toml").write_text('[amplifier]\nkind = "lsl"\n[learning]\nstate_dir = "."\n')
    with start() as learning:
        learning.submit(toy.lesson())
        until(learning.poll)
        assert cli("adapted", "reset", "--config", config)[0] == 0
        (update,) = until(learning.poll)
    weights = unpack(update.weights)
    assert (update.revision, sorted(weights)) == (0, ["coef", "intercept"])
    np.testing.assert_array_equal(weights["intercept"], toy.part().arrays["intercept"])


@pytest.mark.parametrize(("adapt", "enabled"), [("none", True), ("alda-bias", False)])
def test_no_process_starts_with_nothing_to_learn(tmp_path, adapt, enabled):
    with closing(ProcessLearning(toy.bundle(adapt), LearningSettings(enabled, str(tmp_path)))) as learning:
        learning.submit(toy.lesson())
        assert (learning.poll(), learning.status()["pid"], learning.dropped) == ([], None, 0)


def test_a_learner_that_cannot_start_costs_only_its_lessons(start, monkeypatch, caplog):
    monkeypatch.setattr(sys, "executable", "/nonexistent/python")
    with start() as learning:
        learning.submit(toy.lesson())
        assert (learning.poll(), learning.dropped) == ([], 1)
        until(lambda: learning.restarts)
    assert "could not start" in caplog.text


PARENT = """
import os, select, sys
from edgebci.onboard.learning.process import ProcessLearning
from edgebci.formats.settings.learning import LearningSettings
from tests.core.learners import toy
try:
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
except PermissionError:
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
learning = ProcessLearning(toy.bundle(), LearningSettings(state_dir=sys.argv[1]))
print(os.sched_getscheduler(0), os.sched_getscheduler(learning.status()["pid"]), flush=True)
learning.submit(toy.lesson())
learning.submit(toy.lesson())
learning.poll()
os.kill(os.getpid(), 9)
"""


def test_it_inherits_no_priority_and_saves_and_exits_when_its_parent_is_killed(tmp_path):
    # The learner shares the parent's standard error, so this returns only once both have gone.
    done = subprocess.run(
        [sys.executable, "-c", PARENT, tmp_path],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    parent, learner = map(int, done.stdout.split())
    assert (done.returncode, done.stderr) == (-signal.SIGKILL, "")
    assert parent != learner == os.SCHED_OTHER
    assert store.read_saved(tmp_path / toy.DIGEST / "switch.state").revision == 2
