"""A process that serves a device, and the pair of pipes to it."""

import os
import signal
import subprocess
from collections.abc import Sequence
from typing import Any

import msgspec

from edgebci.core.scene.wire import Pipes
from edgebci.formats.errors import DeviceError

_EXIT_TIMEOUT_S = 0.3


class Child:
    """The command is given the descriptors of its ends of the pipes, and must leave when they close."""

    def __init__(self, name: str, command: Sequence[str]) -> None:
        self._name = name
        its_input, outgoing = os.pipe()
        incoming, its_output = os.pipe()
        self.pipes = Pipes(incoming, outgoing)
        try:
            self._process = subprocess.Popen(
                [*command, str(its_input), str(its_output)],
                pass_fds=(its_input, its_output),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,  # ours may be carrying events, and pygame prints a greeting
            )
        except OSError as error:
            self.pipes.close()
            raise DeviceError(f"Cannot start the {name}: {error.strerror}. Run `edgebci doctor`.") from error
        finally:
            os.close(its_input)
            os.close(its_output)
        self.pid = self._process.pid

    def receive(self, decoder: "msgspec.msgpack.Decoder[Any]") -> list[Any]:
        """Never blocks. Raises DeviceError if it has died."""
        try:
            return self.pipes.receive(decoder)
        except EOFError:
            status = self._process.poll()
            cause = f" ({signal.strsignal(-status)})" if status is not None and status < 0 else ""
            raise DeviceError(f"The {self._name} has died{cause}. Run `edgebci doctor`.") from None

    def close(self) -> None:
        self.pipes.close()
        try:
            self._process.wait(_EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
