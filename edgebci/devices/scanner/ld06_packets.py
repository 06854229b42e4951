"""The byte stream of LDROBOT's LD06 and LD19, which only ever talk: packets of 12 readings, about 375 a second."""

import math
from typing import NamedTuple

import numpy as np

from edgebci.formats.arrays import Array

HEADER = b"\x54\x2c"
READINGS = 12
PACKET = np.dtype(
    [
        ("header", "S2"),
        ("speed_dps", "<u2"),
        ("first_cdeg", "<u2"),  # hundredths of a degree, clockwise from the arrow on its lid
        ("readings", [("mm", "<u2"), ("intensity", "u1")], READINGS),
        ("last_cdeg", "<u2"),
        ("stamp_ms", "<u2"),
        ("crc", "u1"),
    ]
)
TURN_CDEG, STAMP_WRAPS_MS = 36_000, 30_000
PACKET_MS = 1000 * READINGS / 4500
BEAMS = 450  # its readings a turn, at the usual 10 turns a second
BEAM_RAD = math.tau / BEAMS
_MAX_SPAN_CDEG = 2000  # of one packet: 1300 at its fastest
_SLOWEST_TURN_MS = 250
_NEAREST_MM = 20
# With no echo it reports 0, or a short range at random with almost no intensity. Real things so near are bright.
_PHANTOM_WITHIN_MM, _PHANTOM_INTENSITY = 1000, 60


def _crc_step(value: int) -> int:
    for _ in range(8):
        value = (value << 1 ^ (0x4D if value & 0x80 else 0)) & 0xFF
    return value


_CRC_TABLE = bytes(map(_crc_step, range(256)))


def crc(content: bytes) -> int:
    value = 0
    for byte in content:
        value = _CRC_TABLE[value ^ byte]
    return value


class Sweep(NamedTuple):
    ranges: Array  # metres, anticlockwise from the arrow; NaN for no echo, 0 for too close
    duration_s: float
    since_s: float  # from its end to the newest packet, by the scanner's clock


class Parser:
    """Takes the stream in any pieces. It holds at most a turn, whatever it is fed."""

    def __init__(self) -> None:
        self.packets = self.lost_packets = self.skipped_bytes = 0
        self._rest = b""
        self._turn: list[bytes] = []
        self._turned_cdeg = self._angle_cdeg = self._turn_ms = 0
        self._stamp_ms: int | None = None

    def split(self, received: bytes) -> list[bytes]:
        """The packets whose CRC is right. After damage it finds the next one."""
        stream, start, packets = self._rest + received, 0, []
        while 0 <= (found := stream.find(HEADER, start)) <= len(stream) - PACKET.itemsize:
            packet = stream[found : found + PACKET.itemsize]
            if crc(packet):  # that of a packet with its own CRC is 0
                start = found + 1
            else:
                packets.append(packet)
                start = found + PACKET.itemsize
        used = max(start, len(stream) - PACKET.itemsize + 1)
        self._rest = stream[used:]
        self.skipped_bytes += used - len(packets) * PACKET.itemsize
        return packets

    def feed(self, received: bytes) -> Sweep | None:
        """The newest turn that these bytes complete."""
        whole, whole_ms, ended_ms = None, 0, 0
        for packet in self.split(received):
            first, last, stamp_ms = (packet[at] | packet[at + 1] << 8 for at in (4, 42, 44))
            span = (last - first) % TURN_CDEG
            if max(first, last) > TURN_CDEG or not 0 < span <= _MAX_SPAN_CDEG or stamp_ms == self._stamp_ms:
                continue  # noise that passed the CRC, a motor that stands, or a repeat
            step_ms = 0 if self._stamp_ms is None else (stamp_ms - self._stamp_ms) % STAMP_WRAPS_MS
            self.packets += 1
            lost = max(0, round(step_ms / PACKET_MS) - 1)
            self.lost_packets += lost
            # A turn with a hole in it would hide something, and one that is too slow does not belong together.
            if lost or self._turn_ms + step_ms > _SLOWEST_TURN_MS:
                self._turn = []
            if self._turn:
                self._turned_cdeg += (last - self._angle_cdeg) % TURN_CDEG
                self._turn_ms += step_ms
            else:
                self._turned_cdeg, self._turn_ms = span, 0
            self._angle_cdeg, self._stamp_ms = last, stamp_ms
            self._turn.append(packet)
            if self._turned_cdeg >= TURN_CDEG - TURN_CDEG // BEAMS:
                whole, whole_ms, ended_ms, self._turn = self._turn, self._turn_ms, stamp_ms, []
        if whole is None or self._stamp_ms is None:
            return None
        since_ms = (self._stamp_ms - ended_ms) % STAMP_WRAPS_MS
        return Sweep(_ranges(np.frombuffer(b"".join(whole), PACKET)), whole_ms / 1000, since_ms / 1000)


def angles_cdeg(packets: Array) -> Array:
    """Packets x readings."""
    first = packets["first_cdeg"].astype(float)
    span = (packets["last_cdeg"] - first) % TURN_CDEG
    return first[:, None] + span[:, None] * (np.arange(READINGS) / (READINGS - 1))


def _ranges(packets: Array) -> Array:
    """Where two readings fall in one beam, the nearer."""
    mm, intensity = packets["readings"]["mm"], packets["readings"]["intensity"]
    echoed = (mm > 0) & (intensity >= _PHANTOM_INTENSITY) | (mm >= _PHANTOM_WITHIN_MM)
    beams = np.rint(angles_cdeg(packets) * (-BEAMS / TURN_CDEG)).astype(int) % BEAMS
    ranges = np.full(BEAMS, np.nan)
    np.fmin.at(ranges, beams[echoed], np.where(mm < _NEAREST_MM, 0, mm / 1000)[echoed])
    return ranges
