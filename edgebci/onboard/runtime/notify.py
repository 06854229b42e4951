"""systemd's notification protocol: ready, alive, stopping. Outside systemd every call does nothing."""

import math
import os
import socket
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress

_FEEDS_A_TIMEOUT = 4
_MAX_STATUS_CHARACTERS = 200


class Notifier:
    """Never blocks. A message that systemd cannot take now is dropped, which errs towards a restart."""

    def __init__(self, environment: MutableMapping[str, str] = os.environ) -> None:
        # Taken out of the environment, so that no child process can speak for the control loop.
        address = environment.pop("NOTIFY_SOCKET", "")
        self._timeout_us = int(environment.pop("WATCHDOG_USEC", "0"))
        environment.pop("WATCHDOG_PID", None)
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._socket = (
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) if address else None
        )
        self._next_feed_s = -math.inf if self._timeout_us else math.inf
        self._feed = "WATCHDOG=1"
        self._status = ""

    def ready(self) -> None:
        """The self-test has passed. The watchdog starts now."""
        self._send("READY=1")

    def alive(self, now_s: float) -> None:
        """Call from the control loop on every tick, and from nowhere else."""
        if now_s >= self._next_feed_s and self._send(self._feed):
            self._feed = "WATCHDOG=1"
            self._next_feed_s = now_s + self._timeout_us / 1e6 / _FEEDS_A_TIMEOUT

    def status(self, text: str) -> None:
        """One line for `systemctl status`, sent only when it changes."""
        # A line break would start another assignment of the protocol.
        if text != self._status and self._send("STATUS=" + " ".join(text.split())[:_MAX_STATUS_CHARACTERS]):
            self._status = text

    @contextmanager
    def busy(self, limit_s: float = 60.0) -> Iterator[None]:
        """Lengthen the watchdog's timeout for slow work outside the loop, with the chair disarmed."""
        self._set_timeout(max(self._timeout_us, round(limit_s * 1e6)))
        try:
            yield
        finally:
            self._set_timeout(self._timeout_us)

    def close(self) -> None:
        self._send("STOPPING=1")
        if self._socket:
            self._socket.close()
            self._socket = None

    def _set_timeout(self, timeout_us: int) -> None:
        if self._timeout_us:
            message = f"WATCHDOG_USEC={timeout_us}\nWATCHDOG=1"
            # If this were lost the long timeout would stay, so the next feed carries it.
            self._feed = "WATCHDOG=1" if self._send(message) else message

    def _send(self, message: str) -> bool:
        if self._socket:
            with suppress(OSError):
                self._socket.sendto(message.encode(errors="replace"), self._address)
                return True
        return False
