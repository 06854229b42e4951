"""A USB or Bluetooth switch, which Linux shows as a keyboard, mouse or gamepad (see linux/input.h).

python-evdev would need a compiler on the chair, and cannot read the pipe that stands in for a switch on a bench.
"""

import errno
import fcntl
import os
import stat
import struct
from contextlib import suppress

from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.switch import HIGHEST_KEY, SwitchSettings

EVENT = struct.Struct("llHHi")  # seconds, microseconds, type, code, value
EV_SYN, EV_KEY, SYN_DROPPED = 0, 1, 3
_KEY_BYTES = HIGHEST_KEY // 8 + 1
_READS_KEYS = 2 << 30 | _KEY_BYTES << 16 | ord("E") << 8
EVIOCGRAB = 1 << 30 | 4 << 16 | ord("E") << 8 | 0x90
EVIOCGKEY = _READS_KEYS | 0x18  # the keys that are down
EVIOCGBIT_KEY = _READS_KEYS | 0x20 + EV_KEY  # the keys that it has
_READ_BYTES = 1024 * EVENT.size
_NO_SWITCH = "it is no input device. Set switch.device to a link to one of /dev/input/event*"
_REMEDIES = {
    errno.ENOENT: "it is not connected. Plug it in or wake it, or correct switch.device",
    errno.EACCES: "permission denied. Add this user to the input group",
    errno.EBUSY: "another program has taken it. Stop that program, or the edgebci service",
    errno.ENOTTY: _NO_SWITCH,
    errno.EINVAL: _NO_SWITCH,
}


class EvdevSwitch:
    """On a `bench`, a FIFO or a raw pseudo-terminal that carries the same events will do."""

    def __init__(self, settings: SwitchSettings, bench: bool = False) -> None:
        self._path, self._bench = settings.device, bench
        self._wanted = set(settings.keys or range(1, HIGHEST_KEY + 1))
        self._descriptor: int | None = None
        self._stand_in = False
        self._down: set[int] = set()
        self._partial = b""

    def open(self) -> None:
        self.close()
        self._down, self._partial = set(), b""
        try:
            descriptor = self._descriptor = os.open(self._path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
            piped = stat.S_ISFIFO(os.fstat(descriptor).st_mode) or os.isatty(descriptor)
            self._stand_in = self._bench and piped
            if self._stand_in:
                return
            if _keys(descriptor, EVIOCGBIT_KEY) & self._wanted:
                # Otherwise the screen hears it too, as a carer's key, and the rider would answer their own call.
                fcntl.ioctl(descriptor, EVIOCGRAB, 1)
                self._down = _keys(descriptor, EVIOCGKEY) & self._wanted
                return
            cause = "it has no key that counts. Correct switch.keys, or name another of its event devices"
        except OSError as error:
            cause = _REMEDIES.get(error.errno or 0, f"{error.strerror}. Check switch.device")
        self.close()
        raise DeviceError(f"Cannot use the rider's switch {self._path}: {cause}.")

    def poll(self, now_s: float) -> bool:
        if self._descriptor is None:
            raise DeviceError("The rider's switch is not open.")
        try:
            if content := os.read(self._descriptor, _READ_BYTES):
                return self._follow(self._descriptor, self._partial + content)
        except BlockingIOError:
            return bool(self._down)
        except OSError as error:
            raise self._gone() from error
        raise self._gone()

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            with suppress(OSError):
                os.close(descriptor)  # which also ends the grab

    def _follow(self, descriptor: int, content: bytes) -> bool:
        whole = len(content) - len(content) % EVENT.size
        self._partial = content[whole:]
        pressed, overflowed = bool(self._down), False
        for _, _, kind, code, value in EVENT.iter_unpack(content[:whole]):
            if kind == EV_KEY and code in self._wanted:
                pressed = True  # even a release shows that it was down
                if value:
                    self._down.add(code)
                else:
                    self._down.discard(code)
            overflowed |= (kind, code) == (EV_SYN, SYN_DROPPED)
        if overflowed:  # the kernel threw events away, and one may have been a press
            self._down = set() if self._stand_in else _keys(descriptor, EVIOCGKEY) & self._wanted
        return pressed or overflowed

    def _gone(self) -> DeviceError:
        return DeviceError("The rider's switch has gone. Plug it in again, or wake it and check its battery.")


def _keys(descriptor: int, request: int) -> set[int]:
    bits = int.from_bytes(fcntl.ioctl(descriptor, request, bytes(_KEY_BYTES)), "little")
    return {code for code in range(HIGHEST_KEY + 1) if bits >> code & 1}
