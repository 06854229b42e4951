"""As much of the MCP2515 CAN controller as the firmware uses: one buffer each way, behind SPI."""

from edgebci.devices.chair.can_bus import Frame

_RESET, _WRITE, _READ_STATUS, _READ_RX0, _LOAD_TX0, _SEND_TX0 = 0xC0, 0x02, 0xA0, 0x90, 0x40, 0x81
_RXF0, _RXF1, _CANCTRL, _RXM0, _CNF3, _CNF2, _CNF1, _CANINTE = 0x00, 0x04, 0x0F, 0x20, 0x28, 0x29, 0x2A, 0x2B
_MODE_BITS, _CONFIGURATION_MODE = 0xE0, 0x80
_CRYSTAL_HZ = 16_000_000
BITRATE = 250_000


class Mcp2515:
    def __init__(self, sent: list[Frame]) -> None:
        self._sent = sent
        self._transaction = bytearray()
        self._reset()

    def _reset(self) -> None:
        self._registers = bytearray(128)
        self._registers[_CANCTRL] = _CONFIGURATION_MODE
        self._received = self._loaded = b""

    @property
    def interrupting(self) -> bool:
        return bool(self._received and self._registers[_CANINTE] & 1)

    @property
    def _on_the_bus(self) -> bool:
        cnf1, cnf2, cnf3 = (self._registers[address] for address in (_CNF1, _CNF2, _CNF3))
        quanta = 1 + ((cnf2 & 7) + 1) + ((cnf2 >> 3 & 7) + 1) + ((cnf3 & 7) + 1)
        bitrate = _CRYSTAL_HZ / (2 * ((cnf1 & 0x3F) + 1) * quanta)
        return not self._registers[_CANCTRL] & _MODE_BITS and bitrate == BITRATE

    def hear(self, frame: Frame) -> None:
        mask = _identifier(self._registers[_RXM0:])
        wanted = any(not (_identifier(self._registers[at:]) ^ frame.id) & mask for at in (_RXF0, _RXF1))
        if self._on_the_bus and wanted and not self._received:
            header = bytes([frame.id >> 3, frame.id << 5 & 0xFF, 0, 0, len(frame.data)])
            self._received = header + frame.data.ljust(8, b"\0")

    def transfer(self, byte: int) -> int:
        self._transaction.append(byte)
        position = len(self._transaction) - 2
        if self._transaction[0] == _READ_RX0 and 0 <= position < len(self._received):
            return self._received[position]
        return int(bool(self._received)) if self._transaction[0] == _READ_STATUS else 0

    def deselect(self) -> None:
        if not self._transaction:
            return
        instruction, rest = self._transaction[0], bytes(self._transaction[1:])
        self._transaction.clear()
        if instruction == _RESET:
            self._reset()
        elif instruction == _WRITE and rest:
            self._registers[rest[0] : rest[0] + len(rest) - 1] = rest[1:]
        elif instruction == _READ_RX0:
            self._received = b""
        elif instruction == _LOAD_TX0:
            self._loaded = rest
        elif instruction == _SEND_TX0 and self._on_the_bus:
            self._sent.append(Frame(_identifier(self._loaded), self._loaded[5 : 5 + self._loaded[4]]))


def _identifier(registers: bytes | bytearray) -> int:
    return registers[0] << 3 | registers[1] >> 5
