"""Starts the real `edgebci run` on a played recording and an emulated chair, and looks at its processes."""

import json
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.inputs import Input
from edgebci.formats.recordings.recording import Recording
from edgebci.formats.recordings.writer import write_recording
from edgebci.rig.bench.memory import Held, held_by
from edgebci.rig.bench.workload import BUNDLE, Script
from edgebci.rig.hil.build import Build, Hardware, plug_chair
from edgebci.rig.hil.process import RunProcess

RUN_S = 5.0
_PATIENCE_S = 60.0
_CHILDREN = {
    "edgebci.devices.display": "display",
    "edgebci.onboard.learning": "learner",
    "edgebci.onboard.ridelog": "ride log",
}


class Service(NamedTuple):
    ready_s: float  # from the start of the process until UNLOCK is offered
    memory: dict[str, Held]


def measure_service(bundle: Bundle, script: Script) -> Service:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="edgebci-bench-")))
        samples = np.vstack([item for tick in script for item in tick if not isinstance(item, Input)])
        write_recording(
            folder / "eeg.bdf", Recording.from_array("eeg", bundle.rate, bundle.channels, samples)
        )
        chair, _ = plug_chair(folder / "chair", Build(), Hardware(), stack)
        stack.callback(chair.port.unplug)
        (folder / "chair.toml").write_text(_settings(chair.settings.port))
        process = RunProcess(folder, jumping_clock=False)
        stack.callback(process.kill)

        def keep_going(until: Callable[[], bool], limit_s: float) -> bool:
            deadline_s = time.monotonic() + limit_s
            while (now_s := time.monotonic()) < deadline_s and process.exit_status is None:
                chair.port.step(now_s)
                if until():
                    return True
                time.sleep(0.005)
            return False

        began_s = time.monotonic()
        process.start()
        if not keep_going(
            lambda: any(event.get("state") == "locked" for event in process.take_events()), _PATIENCE_S
        ):
            raise EdgeBciError(f"`edgebci run` did not get ready: {process.log_tail()} Try `edgebci doctor`.")
        ready_s = time.monotonic() - began_s
        keep_going(lambda: False, RUN_S)
        children = {name: process.child_pid(module) for module, name in _CHILDREN.items()}
        return Service(
            ready_s,
            {name: held_by(pid) for name, pid in ({"control": process.pid} | children).items() if pid},
        )


def _settings(port: str) -> str:
    return f"""
        mode = "bench"
        amplifier = {{ kind = "recording", recording_file = "eeg.bdf" }}
        chair.port = {json.dumps(port, ensure_ascii=False)}
        display = {{ window = [800, 480], flicker_consent = "2026-01-01 virtual rider" }}
        bundles.bundle_file = {json.dumps(str(BUNDLE), ensure_ascii=False)}
        service.socket_file = ""
    """
