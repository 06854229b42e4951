"""A Cyton's serial bytes, logged as hexadecimal text."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from edgebci.formats.recordings.bridging import Bridged
from edgebci.formats.recordings.cyton_packets import PACKET_BYTES, PACKET_RATE, RANGE_UV, PacketParser
from edgebci.formats.recordings.source import Signal, Source
from edgebci.formats.recordings.spool import Spool
from edgebci.formats.recordings.text import lines_of

_PACKET = re.compile(r"\bA0( [0-9A-F]{2}){31} C[0-9A-F]\b", re.IGNORECASE)
_BYTE = re.compile(r"(?<!\S)[0-9A-F]{2}(?!\S)", re.IGNORECASE)


def is_cyton_log(path: Path, encoding: str) -> bool:
    return any(_PACKET.search(line) for _, line in islice(lines_of(path, encoding), 20))


def open_cyton_log(path: Path, encoding: str) -> Source:
    """The bytes do not show a Daisy or another gain, so this assumes eight inputs at gain 24."""
    parser, spool = PacketParser(), Spool(8)
    missing: dict[int, int] = {}
    last, size = None, 0
    lines = lines_of(path, encoding)
    while block := list(islice(lines, 1024)):
        content = bytes.fromhex("".join(byte for _, line in block for byte in _BYTE.findall(line)))
        size += len(content)
        indices, rows = parser.feed(content)
        if indices:
            steps = np.diff(indices, prepend=indices[0] - 1 if last is None else last)
            missing |= {spool.rows + at: int(steps[at]) - 1 for at in np.flatnonzero(steps != 1).tolist()}
            last = indices[-1]
            spool.append(rows)
    stray = size - spool.rows * PACKET_BYTES
    timed = Bridged(spool.rows, missing, PACKET_RATE, spool.read)
    strays = [f"{stray} bytes belong to no run of whole packets, and are left out."] if stray else []
    return Source(
        format="Cyton serial log",
        rate=PACKET_RATE,
        signals=[Signal(f"Ch{number}") for number in range(1, 9)],
        samples=timed.samples,
        annotations=timed.boundaries,
        read=timed.read,
        range_uv=RANGE_UV,
        warnings=strays + timed.warnings,
    )
