"""The life of `edgebci run`: choose a bundle, ride with it, change it while parked, and answer to systemd."""

import logging
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import cast

from msgspec.structs import replace

from edgebci import __version__
from edgebci.core.engine import Engine
from edgebci.core.scene.state import Screen
from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.events import Event
from edgebci.formats.settings import Settings
from edgebci.formats.site.loading import load_site
from edgebci.onboard.runtime.device import Supervised, in_background
from edgebci.onboard.runtime.display_link import DisplayLink
from edgebci.onboard.runtime.notify import Notifier
from edgebci.onboard.runtime.ride import Ride, setup_of
from edgebci.onboard.status import Status, StatusServer
from edgebci.onboard.store.source import BundleSource

_WAITING_TICK_S = 0.1
_log = logging.getLogger(__name__)


class Service:
    def __init__(self, settings: Settings, on_event: Callable[[Event], None] | None = None) -> None:
        self._settings, self._on_event = settings, on_event
        self._notifier = Notifier()  # before any child process is started
        self._site = load_site(settings.site)
        self._source = BundleSource(settings)
        self._started_s = time.monotonic()
        self._stopping = False

    def run(self) -> None:
        """Until SIGTERM or SIGINT."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: setattr(self, "_stopping", True))
        with closing(self._notifier), closing(StatusServer(self._settings.service.socket_file)) as server:
            try:
                while not self._stopping:
                    self._serve_one_bundle(server)
            except BadInput:
                self._source.close()  # the settings are at fault, not a bundle on trial
                raise
            self._source.close()

    def _serve_one_bundle(self, server: StatusServer) -> None:
        try:
            with self._notifier.busy():
                engine = Engine(self._source.start().bundle, setup_of(self._settings, self._site))
        except BadInput as error:
            if self._settings.bundles.bundle_file:
                raise
            if not self._source.fail(str(error)):
                self._wait_for_bundle(server, str(error))
            return
        with ExitStack() as devices:
            with self._notifier.busy():
                ride = Ride(self._settings, self._site, engine, devices)
                del engine  # the ride renews it
            self._notifier.ready()
            self._ride(server, ride)
            with self._notifier.busy():
                devices.close()

    def _ride(self, server: StatusServer, ride: Ride) -> None:
        source, loop = self._source, ride.loop
        while not self._stopping:
            for event in ride.tick():
                if self._on_event:
                    self._on_event(event)
            view, now_s = loop.engine.view, ride.pacer.now_s
            self._notifier.alive(now_s)
            self._notifier.status(f"{view.state}. {view.reason}")
            server.serve(lambda: self._riding_status(ride))
            source.decoded(ride.decoded_s)
            if loop.engine.parked and ((ride.unfit and source.fail(ride.unfit)) or source.pending(now_s)):
                return

    def _wait_for_bundle(self, server: StatusServer, reason: str) -> None:
        """With nothing to decode with, only the screen is opened. The chair is never armed."""
        _log.error("%s", reason)
        screen = Screen(state="fault", title="Cannot drive", prompt="Ask your technician.", reason=reason)
        link = DisplayLink(self._settings.display, self._settings.mode == "bench")
        self._notifier.ready()
        self._notifier.status(f"fault. {reason}")
        with closing(Supervised("display", link, in_background)) as display:
            while not self._stopping and not self._source.pending(now_s := time.monotonic()):
                try:
                    if display.up or display.came_up(now_s):
                        link.show(screen)
                        link.poll(now_s)
                except DeviceError as error:
                    display.failed(error, now_s)
                self._notifier.alive(now_s)
                server.serve(lambda: self._status(screen))
                time.sleep(_WAITING_TICK_S)

    def _status(self, screen: Screen) -> Status:
        return Status(
            state=screen.state,
            reason=screen.reason,
            version=__version__,
            mode=self._settings.mode,
            interface=screen.interface,
            uptime_s=round(time.monotonic() - self._started_s, 1),
            speed_mps=screen.speed_mps,
            battery=screen.battery,
            bundle_note=self._source.note,
            rider=self._settings.rider,
            quality=dict(screen.quality),
        )

    def _riding_status(self, ride: Ride) -> Status:
        loop, pacer = ride.loop, ride.pacer
        stream = cast(StreamInfo | None, loop.amplifier.opened)
        faults = loop.faults | {"navigator": loop.navigator.problem if loop.navigator else ""}
        return replace(
            self._status(loop.engine.screen()),
            last_stop=ride.last_stop,
            faults={source: reason for source, reason in faults.items() if reason},
            bundle=loop.engine.bundle.digest,
            rate=stream.rate if stream else None,
            channels=stream.channels if stream else (),
            lost_samples=loop.amplifier.device.lost_samples if loop.amplifier.up else 0,
            dropped_frames=ride.display.dropped_frames,
            realtime=ride.granted,
            ticks=pacer.ticks,
            overruns=pacer.overruns,
            slowest_tick_ms=round(1000 * pacer.slowest_s, 2),
        )
