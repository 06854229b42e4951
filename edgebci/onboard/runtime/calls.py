"""Carries the call for a carer from one engine to the next, through the waiting screen and across restarts."""

import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from edgebci.formats.call import NAME, NO_CALL, UNHEARD, VERSION, KeptCall, Silence, read_call, write_call
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.inputs import Call
from edgebci.onboard.runtime.device import Runner, in_background

STEADY_S = 60.0  # an engine that fails sooner may have left the rider no time to call
_NOTED_S = 10.0  # a shorter silence is not worth a write
_IN_DOUBT = "The rider may be calling."
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
_log = logging.getLogger(__name__)


def call_path(config: Path) -> Path:
    """No setting names it, since it must be found when the settings cannot be read."""
    state_dir = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]  # systemd's
    return Path(state_dir or config.absolute().parent) / NAME


class CallKeeper:
    """Trouble with the file is logged, and costs only what the next process would have known.

    Only for a service that is `restarted` when it dies does a silence count on into the next process.
    """

    def __init__(
        self, path: Path, restarted: bool, clock: Callable[[], float], run: Runner = in_background
    ) -> None:
        self._path, self._restarted, self._clock, self._run = path, restarted, clock, run
        self._writing = threading.Lock()
        self._boot = ""
        with suppress(OSError):
            self._boot = _BOOT_ID.read_text().strip()
        self._written = self._wanted = kept = self._read()
        silence = kept.silence
        # The last process did not stop in good order, and had not been hearing the rider.
        self.cut_short = bool(restarted and silence and silence.boot == self._boot)
        self.reason, self._silence = kept.reason, silence if self.cut_short else None
        self._keep(self.reason, self._silence or Silence(self._boot, clock()))

    def wait(self, call_after_s: float) -> None:
        """On each turn in which no engine runs."""
        reason, silence = self.reason, self._silence or Silence(self._boot, self._clock())
        if not silence.rang and self._clock() - silence.since_s >= call_after_s:
            reason, silence = reason or UNHEARD, Silence(self._boot, silence.since_s, True)
            _log.warning("%s", UNHEARD)
        self._keep(reason, silence)

    def answer(self) -> None:
        if self.reason:
            _log.warning("A carer has answered.")
            self._keep("", self._silence)

    def hand_over(self) -> Call:
        """To a new engine."""
        if silence := self._silence:
            return Call(self.reason, max(0.0, self._clock() - silence.since_s), silence.rang)
        return Call(self.reason)

    def follow(self, call: Call, ridden_s: float) -> None:
        """On each tick of an engine, which has run for this long."""
        silence = self._silence
        if call.rang or call.unheard_s >= _NOTED_S:
            silence = silence or Silence(self._boot, self._clock() - call.unheard_s)
            silence = Silence(self._boot, silence.since_s, call.rang)
        elif not call.unheard_s and ridden_s >= STEADY_S:
            silence = None
        self._keep(call.reason, silence)

    def close(self, stopped: bool) -> None:
        """Time for which someone has `stopped` the service is no silence of its making. A call stays."""
        self._wanted = KeptCall(VERSION, self.reason) if stopped else self._wanted
        self._write()

    def _keep(self, reason: str, silence: Silence | None) -> None:
        self.reason, self._silence = reason, silence
        if (wanted := KeptCall(VERSION, reason, silence if self._restarted else None)) != self._wanted:
            self._wanted = wanted
            self._run(self._write)

    def _read(self) -> KeptCall:
        try:
            return read_call(self._path)
        except OSError as error:
            _log.warning(
                "Cannot look for %s: %s. Check its folder's permissions.", self._path, error.strerror
            )
            return NO_CALL
        except EdgeBciError as error:
            _log.warning("%s", error)
            return KeptCall(VERSION, _IN_DOUBT)

    def _write(self) -> None:
        """It waits for the disk. Whichever thread comes last writes the newest state."""
        with self._writing:
            if (wanted := self._wanted) != self._written:
                try:
                    write_call(self._path, wanted)
                    self._written = wanted
                except (EdgeBciError, OSError) as error:
                    _log.warning("A call will not outlast a restart. %s", error)
