"""The life of `edgebci run`: read the settings, choose a bundle, ride with it, and change either while parked."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import cast

from msgspec.structs import replace

from edgebci.core.engine import Engine
from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.events import Event
from edgebci.formats.settings import load_settings
from edgebci.formats.site.loading import load_site
from edgebci.onboard.runtime.notify import Notifier
from edgebci.onboard.runtime.ride import Ride, setup_of
from edgebci.onboard.runtime.waiting import FAILED, RESTART_S, Host
from edgebci.onboard.status import Status
from edgebci.onboard.store.source import BundleSource

REREAD_S = 3.0  # settings, menus, places and maps
_LOOK_EVERY_S = 1.0
_log = logging.getLogger(__name__)

OnEvent = Callable[[Event], None] | None


def serve(config: Path, on_event: OnEvent = None, patient: bool = False) -> None:
    """Until SIGTERM or SIGINT. If `patient`, no failure ends it: it shows why it cannot drive, and tries again."""
    with closing(Notifier()) as notifier, closing(Host(config, notifier, patient)) as host:
        host.catch_signals()
        while not host.stopping:
            stamp, service = _stamp(config), None
            try:
                with notifier.busy():
                    service = Service(host, on_event, stamp if patient else None)
                service.run()
                continue
            except Exception as error:
                if not patient:
                    raise
                reason, retry_s = explained(error), RESTART_S if service else REREAD_S
            host.wait(reason, lambda waited_s: waited_s >= retry_s or _stamp(config) != stamp)  # noqa: B023


def explained(error: Exception) -> str:
    if isinstance(error, BadInput):
        return f"There is a mistake in the chair's setup. {error}"
    if isinstance(error, EdgeBciError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        return f"The settings need {error.name}, which is not installed. Run tools/install with its extra."
    _log.error("Unexpected failure", exc_info=error)
    return FAILED


def _stamp(path: Path) -> tuple[int, ...]:
    with suppress(OSError):
        stat = path.stat()
        return stat.st_ino, stat.st_ctime_ns, stat.st_size
    return ()


class Service:
    """One reading of the settings. Given the `stamp` of their file, it ends if they change while it cannot drive."""

    def __init__(self, host: Host, on_event: OnEvent, stamp: tuple[int, ...] | None) -> None:
        self._host, self._on_event, self._stamp = host, on_event, stamp
        self._settings = load_settings(host.config)
        self._site = load_site(self._settings.site)
        self._source = BundleSource(self._settings)
        self._outdated = False
        self._next_look_s = -math.inf

    def run(self) -> None:
        self._host.listen(self._settings.service.socket_file)
        try:
            while not self._host.stopping and not self._outdated:
                self._serve_one_bundle()
        except (BadInput, ModuleNotFoundError):
            self._source.close()  # the settings are at fault, not a bundle on trial
            raise
        self._source.close()

    def _serve_one_bundle(self) -> None:
        host, source = self._host, self._source
        try:
            with host.notifier.busy():
                engine = Engine(source.start().bundle, setup_of(self._settings, self._site))
        except BadInput as error:
            if self._settings.bundles.bundle_file:
                raise
            if not source.fail(str(error)):
                host.wait(str(error), lambda _: self._mended(), source.note)
            return
        with ExitStack() as devices:
            with host.notifier.busy():
                ride = Ride(self._settings, self._site, engine, devices)
                del engine  # the ride renews it
                host.make_way()
            host.notifier.ready()
            self._ride(ride)
            with host.notifier.busy():
                devices.close()

    def _ride(self, ride: Ride) -> None:
        host, source, loop = self._host, self._source, ride.loop
        began_s = ride.pacer.now_s
        loop.take_over(host.call.hand_over())
        while not host.stopping:
            events = ride.tick()
            host.call.follow(loop.engine.controller.interface.bell.hand_over(), ride.pacer.now_s - began_s)
            for event in events:
                if self._on_event:
                    self._on_event(event)
            view, now_s = loop.engine.view, ride.pacer.now_s
            host.notifier.alive(now_s)
            host.notifier.status(f"{view.state}. {view.reason}")
            host.server.serve(lambda: self._riding_status(ride))
            source.decoded(ride.decoded_s)
            if not loop.engine.parked:
                continue
            if ride.unfit and source.fail(ride.unfit):
                return
            if source.pending(now_s) or (view.state == "fault" and self._settings_have_changed(now_s)):
                return

    def _mended(self) -> bool:
        now_s = time.monotonic()
        return self._source.pending(now_s) or self._settings_have_changed(now_s)

    def _settings_have_changed(self, now_s: float) -> bool:
        """Only to settings that can be read: a slip in an edit must not take away what still works."""
        if self._stamp is not None and now_s >= self._next_look_s:
            self._next_look_s = now_s + _LOOK_EVERY_S
            if (stamp := _stamp(self._host.config)) != self._stamp:
                self._stamp = stamp
                try:
                    self._outdated = load_settings(self._host.config) != self._settings
                except BadInput as error:
                    self._outdated = False
                    _log.warning("The settings in use are kept. %s", error)
        return self._outdated

    def _riding_status(self, ride: Ride) -> Status:
        loop, pacer = ride.loop, ride.pacer
        stream = cast(StreamInfo | None, loop.amplifier.opened)
        faults = loop.warnings | loop.faults | {"navigator": loop.navigator.problem if loop.navigator else ""}
        faults |= loop.lookout.problems if loop.lookout else {}
        controller = loop.engine.controller
        stop_s = controller.gate.hearing.stop_s if loop.amplifier.up else math.inf
        return replace(
            self._host.status(loop.engine.screen(), self._settings.mode, self._settings.rider),
            bundle_note=self._source.note,
            sound=ride.sound.problem,
            stop_s=round(stop_s, 1) if math.isfinite(stop_s) else None,
            check_due=controller.interface.check.due,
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
