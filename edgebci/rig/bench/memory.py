"""What the processes hold, read from /proc."""

import gc
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.settings.learning import LearningSettings
from edgebci.formats.settings.log import LogSettings
from edgebci.onboard.heap import heap_in_use_bytes
from edgebci.onboard.learning.process import ProcessLearning
from edgebci.onboard.ridelog.recorder import RecorderProcess
from edgebci.onboard.runtime.footprint import shed_start_up
from edgebci.rig.bench.workload import SETUP, TICK_S, Stroll

WARM_UP_S = 180.0  # simulated: until each buffer has been touched, and each kind of lesson learned
_LOG_MB = 4096  # room for eight hours in one log
_PATIENCE_S = 30.0


class Held(NamedTuple):
    resident_mb: float
    proportional_mb: float  # with pages that processes share divided among them


def held_by(pid: int | str) -> Held:
    try:
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    except OSError as error:
        raise EdgeBciError(
            f"Cannot read the memory of process {pid}: {error.strerror}. The benchmark needs Linux."
        ) from error
    kilobytes = {name: int(value) for name, value, *_ in map(str.split, lines[1:])}
    return Held(kilobytes["Rss:"] * 1024 / 1e6, kilobytes["Pss:"] * 1024 / 1e6)


def growth_mb(bundle: Bundle, duration_s: float) -> dict[str, float]:
    """Of the control loop, the learner and the log's writer, over a simulated ride after a warm-up.

    The control loop's also counts what it takes of its reserved heap, where a leak could otherwise hide.
    """
    with (
        tempfile.TemporaryDirectory(prefix="edgebci-bench-") as folder,
        closing(ProcessLearning(bundle, LearningSettings(state_dir=folder))) as learning,
        closing(
            RecorderProcess(LogSettings(log_dir=folder, max_total_mb=_LOG_MB), SETUP, bundle.content)
        ) as log,
    ):
        stroll = Stroll(bundle, learning, log)
        pids = {"control": "self", "learner": str(learning.status()["pid"]), "ride log": str(log.process.pid)}

        def resident_after(ride_s: float) -> dict[str, float]:
            for tick in range(round(ride_s / TICK_S)):
                stroll.step()
                if tick % 200 == 0:
                    _let_catch_up(pids["learner"], pids["ride log"])
            held_mb = {name: held_by(pid).resident_mb for name, pid in pids.items()}
            return held_mb | {"control": held_mb["control"] + heap_in_use_bytes() / 1e6}

        shed_start_up()  # as on the chair, but from here on there is not even a collection while parked
        try:
            before, after = resident_after(WARM_UP_S), resident_after(duration_s)
        finally:
            gc.enable()
        if log.ended or learning.restarts or not stroll.loop.engine.bank.updates:
            raise EdgeBciError(
                "The learner or the log did not run to the end. Check the room in the temporary folder."
            )
    return {name: after[name] - before[name] for name in pids}


def _let_catch_up(*pids: str) -> None:
    """Simulated time runs far ahead of these processes, which would otherwise be sent more than they take."""
    deadline_s = time.monotonic() + _PATIENCE_S
    for pid in pids:
        while _state(pid) in "RD" and time.monotonic() < deadline_s:
            time.sleep(0.001)


def _state(pid: str) -> str:
    # Not through pathlib, whose interned names would make this process grow.
    with open(f"/proc/{pid}/stat") as file:  # noqa: PTH123
        return file.read().rpartition(") ")[2][0]
