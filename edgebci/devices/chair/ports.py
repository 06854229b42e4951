"""Serial ports that never make the control loop wait."""

import errno
import os
import termios
import time
from contextlib import suppress

import serial

from edgebci.formats.errors import DeviceError

PORT_ERRORS = (OSError, termios.error)  # pyserial's own are OSErrors
_DRAIN_S = 0.01  # enough for a last stop to leave a working port


def cannot_open(port: str, error: BaseException) -> DeviceError:
    number = getattr(error, "errno", None)
    if number == errno.ENOENT:
        return DeviceError(f"The chair's port {port} does not exist. Plug it in, or correct chair.port.")
    if number == errno.EACCES:
        return DeviceError(f"No permission to open the chair's port {port}. Join the group that owns it.")
    if number in (errno.EAGAIN, errno.EBUSY):
        return DeviceError(f"Another program has the chair's port {port}. Stop that program first.")
    return DeviceError(f"Cannot open the chair's port {port}: {error}. Check the cable and chair.port.")


def write_now(port: serial.Serial, content: bytes, max_backlog_bytes: int) -> None:
    """Hand `content` to the port at once, or discard it and all that waits before it.

    pyserial's own `write` will not do: without a timeout it spins for as long as the port is full.
    """
    descriptor = port.fileno()
    with suppress(BlockingIOError):
        if port.out_waiting <= max_backlog_bytes and os.write(descriptor, content) == len(content):
            return
    port.reset_output_buffer()
    raise DeviceError(f"The chair's port {port.port} has stopped sending. Unplug it and plug it in again.")


def close_now(port: serial.Serial) -> None:
    """Linux would wait up to 30 s for a stuck port to drain, and then perhaps send old commands."""
    with suppress(*PORT_ERRORS):
        if port.is_open and port.out_waiting:
            time.sleep(_DRAIN_S)
            port.reset_output_buffer()
    with suppress(*PORT_ERRORS):
        port.close()
