"""The serial port of a Cyton's dongle, and the commands that set the board up."""

import errno
import os
import termios
from collections.abc import Callable
from contextlib import suppress

import serial

from edgebci.formats.errors import DeviceError

INPUT_LETTERS = "12345678QWERTYUI"
ACCEPTED = "set for"  # in the reply to a channel's settings; only firmware 3 begins it with "Success"
_BAUD = 115_200
_REPLY_END = b"$$$"
_REPLY_S = 2.0  # a reset takes over half a second
_QUIET_S = 0.05
_POLL_S = 0.005
_RESET_TRIES = 3
_TTY_BYTES = 4096
_BACKLOG_BYTES = 512  # after a read this large, the kernel may be holding more
_MOST_BYTES = 20_000  # 2.4 s of packets, which is more than a read may hold
_PORT_ERRORS = (OSError, termios.error)  # SerialException is an OSError
_REMEDIES = {
    errno.ENOENT: "it does not exist. Plug the dongle in, or correct amplifier.port",
    errno.EACCES: "permission denied. Add this user to the dialout group",
    errno.EAGAIN: "another program is using it. Stop that program, or the edgebci service",
    errno.EBUSY: "another program is using it. Stop that program, or the edgebci service",
}


class CytonLink:
    def __init__(self, port: str, clock: Callable[[], float], pause: Callable[[float], None]) -> None:
        self._name = port
        self._clock = clock
        self._pause = pause
        try:
            self._port = serial.Serial(port, _BAUD, timeout=0, write_timeout=0.5, exclusive=True)
        except (*_PORT_ERRORS, ValueError) as error:
            remedy = _REMEDIES.get(
                getattr(error, "errno", 0), f"{error}. Is amplifier.port the dongle's port?"
            )
            raise DeviceError(f"Cannot open the Cyton's port {port}: {remedy.rstrip('.')}.") from error

    def fileno(self) -> int:
        return self._port.fileno()

    def receive(self) -> bytes:
        """What has arrived. Never waits."""
        content = b""
        try:
            while len(content) < _MOST_BYTES:
                content += (piece := self._port.read(_TTY_BYTES))
                if len(piece) < _BACKLOG_BYTES:
                    break
        except _PORT_ERRORS as error:
            raise self._gone() from error
        return content

    def receive_for(self, duration_s: float) -> bytes:
        content, end_s = b"", self._clock() + duration_s
        while self._clock() < end_s:
            self._pause(_POLL_S)
            content += self.receive()
        return content

    def discard(self) -> None:
        try:
            self._port.reset_input_buffer()
        except _PORT_ERRORS as error:
            raise self._gone() from error

    def send(self, command: str) -> None:
        try:
            self._port.write(command.encode())
        except _PORT_ERRORS as error:
            raise self._gone() from error

    def stop_stream(self) -> None:
        """Packets, the last of them often garbled, keep coming after the command. None may pass for a reply."""
        self.send("s")
        end_s = self._clock() + _REPLY_S
        while self.receive_for(_QUIET_S) and self._clock() < end_s:
            pass

    def ask(self, command: str, step: str, expected: str = "") -> str:
        """Both success and failure end in $$$, so the words decide."""
        self.send(command)
        content, end_s = b"", self._clock() + _REPLY_S
        while _REPLY_END not in content and self._clock() < end_s:
            content += self.receive_for(_POLL_S)
        reply = content.decode("ascii", errors="ignore")
        if "Device failed to poll Host" in reply:
            cause = "the dongle cannot reach the board. Switch the board to PC, and check its battery"
        elif _REPLY_END not in content:
            cause = "no answer. Check the port, and that the dongle's switch is at GPIO 6"
        elif "Failure" in reply or expected not in reply:
            cause = f"it answered {reply.partition('$$$')[0][-80:]!r}. Switch the board off and on"
        else:
            return reply
        raise DeviceError(f"The Cyton on {self._name} failed to {step}: {cause}.")

    def prepare(self, inputs: tuple[str, ...]) -> None:
        """Leaves the board stopped, at gain 24, with only the named `inputs` powered."""
        banner = self._reset()
        daisy = len(inputs) > 8
        if daisy and "16" not in self.ask("C", "attach its Daisy"):
            raise DeviceError(
                f"The Cyton on {self._name} has no Daisy, but amplifier.channels names {len(inputs)} inputs. "
                "Seat the Daisy firmly, or name at most 8."
            )
        if not daisy and "On Daisy" in banner:  # without a Daisy, this command gets no answer
            self.ask("c", "detach its Daisy")
        self.ask("d", "restore its default settings")
        # An input that floats would feed its noise to all the others through the bias drive.
        for index, letter in enumerate(INPUT_LETTERS[: 16 if daisy else 8]):
            if index >= len(inputs) or not inputs[index]:
                self.ask(f"x{letter}160000X", f"power input {index + 1} down", ACCEPTED)

    def close(self) -> None:
        with suppress(*_PORT_ERRORS):
            os.write(self._port.fileno(), b"s")  # unlike pyserial's write, this cannot wait
        with suppress(*_PORT_ERRORS):
            self._port.close()

    def _reset(self) -> str:
        """Opening the port resets nothing, so the board may still be streaming. A first try often fails."""
        for _ in range(_RESET_TRIES - 1):
            with suppress(DeviceError):
                return self._reset_once()
        return self._reset_once()

    def _reset_once(self) -> str:
        self.stop_stream()
        return self.ask("v", "reset", "OpenBCI")

    def _gone(self) -> DeviceError:
        return DeviceError(f"The Cyton's dongle on {self._name} has gone. Plug it in again.")
