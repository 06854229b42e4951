"""While the service cannot drive it says why, and calls for help, since nobody can hear the rider.

Only the screen and the sound are opened. It imports no decoder, so it works where they do not load.
"""

import gc
import logging
import signal
import time
from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from edgebci import __version__
from edgebci.core.scene.reports import StopPressed
from edgebci.core.scene.state import Screen
from edgebci.formats.errors import DeviceError
from edgebci.formats.motion import NEUTRAL
from edgebci.formats.settings.display import DisplaySettings
from edgebci.formats.settings.interface import InterfaceSettings
from edgebci.formats.settings.salvage import Salvage
from edgebci.formats.settings.service import ServiceSettings
from edgebci.formats.settings.sound import SoundSettings
from edgebci.onboard.runtime.calls import CallKeeper, call_path
from edgebci.onboard.runtime.device import Runner, Supervised, in_background
from edgebci.onboard.runtime.display_link import DisplayLink
from edgebci.onboard.runtime.notify import Notifier
from edgebci.onboard.runtime.sound_link import Sound
from edgebci.onboard.status import Status, StatusServer

RESTART_S = 20.0  # after a failure: each try loads a bundle, and may write to the store
FAILED = "The chair's program has failed, and will start again. `journalctl -u edgebci` says why."
_TICK_S = 0.1
_log = logging.getLogger(__name__)


def waiting_screen(reason: str, calling: bool = False) -> Screen:
    prompt = "Ask your technician. The chair starts by itself once this is mended."
    return Screen(state="fault", title="Cannot drive", prompt=prompt, reason=reason, calling=calling)


class Herald:
    """The screen and the sound of one wait."""

    def __init__(
        self, display: DisplaySettings, sound: SoundSettings, bench: bool, run: Runner = in_background
    ) -> None:
        self.settings = display, sound, bench
        self.sound = Sound(sound, run)
        self._display = Supervised("display", DisplayLink(display, bench), run)

    def tick(self, screen: Screen, now_s: float) -> bool:
        """True if a key or the screen was pressed."""
        display = self._display
        self.sound.tick((), NEUTRAL, screen.calling, now_s)
        try:
            if display.up or display.came_up(now_s):
                display.device.show(screen)
                return any(isinstance(report, StopPressed) for report in display.device.poll(now_s))
        except DeviceError as error:
            display.failed(error, now_s)
        return display.device.take_press()

    def close(self) -> None:
        self._display.close()
        self.sound.close()


class Host:
    """What outlasts any one reading of the settings: systemd, the status socket, the waiting screen and the call."""

    def __init__(
        self, config: Path, notifier: Notifier, patient: bool, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.config, self.notifier = config, notifier
        self.stopping = False
        self.server = StatusServer("")
        self._clock, self._started_s = clock, clock()
        self._socket_file = self._reason = ""
        self._herald: Herald | None = None
        self.call = CallKeeper(call_path(config), patient, clock)

    def catch_signals(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: setattr(self, "stopping", True))

    def listen(self, socket_file: str) -> None:
        if socket_file != self._socket_file:
            self.server.close()
            self.server, self._socket_file = StatusServer(socket_file), socket_file

    def status(self, screen: Screen, mode: str, rider: str) -> Status:
        return Status(
            state=screen.state,
            reason=screen.reason,
            version=__version__,
            mode=mode,
            interface=screen.interface,
            uptime_s=round(self._clock() - self._started_s, 1),
            speed_mps=screen.speed_mps,
            battery=screen.battery,
            rider=rider,
            calling=screen.calling,
            notice=screen.notice,
            pose=screen.pose,
            quality=dict(screen.quality),
        )

    def wait(self, reason: str, over: Callable[[float], bool], note: str = "") -> None:
        """Until `over(seconds waited)`. The screen and any call stay up afterwards, until `make_way`."""
        gc.enable()  # a ride turns it off
        if reason != self._reason:
            _log.error("%s", reason)
        self._reason, began_s = reason, self._clock()
        known = Salvage(self.config)
        mode, rider = known.text("mode", "drive"), known.text("rider", "")
        call_after_s = known.table("interface", InterfaceSettings).call_after_s
        socket_file = known.table("service", ServiceSettings).socket_file
        self.listen(socket_file and str(self.config.absolute().parent / socket_file))
        herald = self._herald_for(known, mode == "bench")
        self.notifier.ready()
        self.notifier.status(f"fault. {reason}")
        while not self.stopping and not over((now_s := self._clock()) - began_s):
            self.call.wait(call_after_s)
            screen = waiting_screen(reason, bool(self.call.reason))
            if herald.tick(screen, now_s):
                self.call.answer()
            self.notifier.alive(now_s)
            status = replace(self.status(screen, mode, rider), bundle_note=note, sound=herald.sound.problem)
            self.server.serve(lambda: status)  # noqa: B023 (called at once)
            time.sleep(_TICK_S)

    def call_before_trying_again(self) -> None:
        """A program that dies at each start would never get as far as the sound, so a call that is due comes first."""
        if self.call.cut_short:
            self.call.wait(Salvage(self.config).table("interface", InterfaceSettings).call_after_s)
            if self.call.reason:
                self.wait(FAILED, lambda waited_s: waited_s >= RESTART_S or not self.call.reason)

    def make_way(self) -> None:
        """For a ride, which opens the screen and the sound itself."""
        if self._herald:
            self._herald.close()
        self._herald, self._reason = None, ""

    def close(self) -> None:
        self.call.close(self.stopping)
        self.make_way()
        self.listen("")

    def _herald_for(self, known: Salvage, bench: bool) -> Herald:
        settings = known.table("display", DisplaySettings), known.table("sound", SoundSettings), bench
        if self._herald is None or self._herald.settings != settings:
            with self.notifier.busy():
                if self._herald:
                    self._herald.close()
                self._herald = Herald(*settings)
        return self._herald
