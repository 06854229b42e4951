"""The bridge's messages over CAN. firmware_bridge/bridge.dbc describes them for bus tools."""

from edgebci.devices.chair.can_bus import CanBus, Frame
from edgebci.devices.chair.messages import CAN_BASE, Message


class CanLink:
    def __init__(self, bus: CanBus) -> None:
        self.name = bus.name
        self._bus = bus

    def open(self) -> None:
        self._bus.open()

    def send(self, message: Message) -> None:
        self._bus.send(Frame(CAN_BASE + message.kind, message.data))

    def receive(self) -> list[Message]:
        return [Message(frame.id - CAN_BASE, frame.data) for frame in self._bus.receive()]

    def close(self) -> None:
        self._bus.close()
