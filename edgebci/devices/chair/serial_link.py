"""The bridge's messages over a serial port."""

import serial

from edgebci.devices.chair import ports
from edgebci.devices.chair.messages import FRAME_BYTES, Deframer, Message, framed
from edgebci.formats.errors import DeviceError

BAUD = 115_200
_MAX_BACKLOG_BYTES = 2 * FRAME_BYTES
_READ_BYTES = 4096


class SerialLink:
    def __init__(self, port: str) -> None:
        self.name = port
        self._port = serial.Serial(baudrate=BAUD, timeout=0, exclusive=True)
        self._port.port = port
        self._deframer = Deframer()

    def open(self) -> None:
        self._deframer = Deframer()
        try:
            self._port.open()
        except ports.PORT_ERRORS as error:
            raise ports.cannot_open(self.name, error) from error

    def send(self, message: Message) -> None:
        try:
            ports.write_now(self._port, framed(message), _MAX_BACKLOG_BYTES)
        except ports.PORT_ERRORS as error:
            raise self._lost() from error

    def receive(self) -> list[Message]:
        received = b""
        try:
            while len(received) < _READ_BYTES and (more := self._port.read(_READ_BYTES)):
                received += more
        except ports.PORT_ERRORS as error:
            raise self._lost() from error
        return self._deframer.feed(received)

    def _lost(self) -> DeviceError:
        return DeviceError(f"The link to the chair on {self.name} failed. Check its cable.")

    def close(self) -> None:
        ports.close_now(self._port)
