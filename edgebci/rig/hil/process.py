"""`edgebci run` as a process of its own."""

import ctypes
import json
import os
import signal
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from edgebci.onboard.runtime import tap

_PR_SET_PDEATHSIG = 1
_LOG_LINES = 6
_DISPLAY_NICENESS = -15
_SWEEP = 'read -r _; kill -s KILL -- "-$0"'  # waits until its input closes, then kills a process group


def die_with(parent: int) -> None:
    """Has the kernel kill this process when `parent` ends, however it ends."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


class RunProcess:
    def __init__(self, folder: Path, jumping_clock: bool, faulty_screen: bool = False) -> None:
        """`folder` holds chair.toml and the screen's socket, and takes the output."""
        self._folder = folder
        self._clock_file = folder / "clock"
        self._screen_file = folder / "screen-faults"
        self._screen_file.write_bytes(bytes(3))
        self._environment = os.environ | {"SDL_VIDEODRIVER": "dummy", tap.VARIABLE: str(folder / "screen")}
        for name in ("NOTIFY_SOCKET", "WATCHDOG_USEC", "STATE_DIRECTORY"):
            self._environment.pop(name, None)
        if jumping_clock or faulty_screen:  # Python runs only one sitecustomize, so never both
            self._clock_file.write_bytes(bytes(9))
            paths = [
                str(Path(__file__).with_name("jumping_clock" if jumping_clock else "faulty_screen")),
                os.environ.get("PYTHONPATH", ""),
            ]
            self._environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
            self._environment["EDGEBCI_HIL_CLOCK"] = str(self._clock_file)
            self._environment["EDGEBCI_HIL_SCREEN"] = str(self._screen_file)
        self._process: subprocess.Popen[bytes] | None = None
        self._sweeper: subprocess.Popen[bytes] | None = None
        self._unfinished = b""

    @property
    def exit_status(self) -> int | None:
        return self._process.poll() if self._process else None

    def start(self) -> None:
        self.kill()
        rig_pid = os.getpid()
        with (self._folder / "run.log").open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "edgebci", "run", "--config", "chair.toml", "--events", "-"],
                cwd=self._folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: die_with(rig_pid),
            )
        # If we are killed, its children must go too, and a frozen one would never notice.
        self._sweeper = subprocess.Popen(
            ["/bin/sh", "-c", _SWEEP, str(self._process.pid)],
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self._process.stdout
        os.set_blocking(self._process.stdout.fileno(), False)

    def take_events(self) -> list[dict[str, Any]]:
        received = self._process.stdout.read() if self._process and self._process.stdout else None
        if not received:
            return []
        *lines, self._unfinished = (self._unfinished + received).split(b"\n")
        return [json.loads(line) for line in lines]

    def signal(self, number: int) -> None:
        if self._process:
            self._process.send_signal(number)

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def child_pid(self, module: str) -> int | None:
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):  # processes come and go
                parent = int(stat.read_bytes().rpartition(b")")[2].split()[1])
                if parent == self.pid and module.encode() in stat.with_name("cmdline").read_bytes():
                    return int(stat.parent.name)
        return None

    def favour_display(self) -> list[int]:
        """On a chair it competes with nothing. Returns the processes that must keep time: it, and the control loop."""
        if pid := self.child_pid("edgebci.devices.display"):
            with suppress(OSError):  # only root may
                os.setpriority(os.PRIO_PROCESS, pid, _DISPLAY_NICENESS)
        return list(filter(None, (pid, self.pid)))

    def shift_wall_clock(self, offset_s: int) -> bool:
        """False if the process does not see it."""
        with self._clock_file.open("r+b") as file:
            file.write(struct.pack("<q", offset_s))
            return file.read(1) == b"\1"

    def spoil_screen(self, drop_every: int = 0, racing: bool = False, key: bool = False) -> None:
        with self._screen_file.open("r+b") as file:
            file.write(bytes((drop_every, racing, key)))

    def logged_traceback(self) -> bool:
        """Its children share the log, and it outlives their crashes."""
        return b"Traceback (most recent call last)" in (self._folder / "run.log").read_bytes()

    def log_tail(self) -> str:
        return " | ".join((self._folder / "run.log").read_text(errors="replace").splitlines()[-_LOG_LINES:])

    def kill(self) -> None:
        """With its display, learner and recorder, as systemd would."""
        if self._process:
            with suppress(ProcessLookupError), self._process:
                os.killpg(self._process.pid, signal.SIGKILL)
        if self._sweeper:
            with self._sweeper:
                self._sweeper.kill()
        self._process, self._sweeper, self._unfinished = None, None, b""
