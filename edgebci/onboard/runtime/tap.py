"""A view of the screen for the virtual rider of `edgebci hil`, who has no eyes. Nothing comes back this way."""

import os
import socket
from contextlib import suppress

import msgspec

from edgebci.core.scene.reports import AnyReport, Display
from edgebci.core.scene.state import Screen
from edgebci.formats.encoding import to_msgpack

VARIABLE = "EDGEBCI_SCREEN_TAP"  # the path of a Unix datagram socket


class Sight(msgspec.Struct, frozen=True):
    """One datagram: a new screen, or what the display says that it showed."""

    screen: Screen | None = None
    reports: tuple[AnyReport, ...] = ()


class _Tapped:
    def __init__(self, display: Display, path: str) -> None:
        self._display = display
        self._path = path
        self._socket: socket.socket | None = None

    def __getattr__(self, name: str) -> object:
        return getattr(self._display, name)

    def open(self) -> None:
        self._display.open()
        self._socket = self._socket or socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)

    def show(self, screen: Screen) -> None:
        self._display.show(screen)
        self._copy(Sight(screen=screen))

    def poll(self, now_s: float) -> list[AnyReport]:
        if reports := self._display.poll(now_s):
            self._copy(Sight(reports=tuple(reports)))
        return reports

    def close(self) -> None:
        self._display.close()
        if self._socket:
            self._socket.close()
            self._socket = None

    def _copy(self, sight: Sight) -> None:
        if self._socket:
            with suppress(OSError):  # a watcher that is slow, or gone, misses it
                self._socket.sendto(to_msgpack(sight), socket.MSG_DONTWAIT, self._path)


def tapped(display: Display) -> Display:
    path = os.environ.get(VARIABLE)
    return _Tapped(display, path) if path else display
