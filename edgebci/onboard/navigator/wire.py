"""The messages between the control process and the guide's. Both run the same code, so they have no version."""

import numpy as np
from msgspec import msgpack

from edgebci.core.navigation.report import Errand, Report
from edgebci.formats.encoding import to_msgpack
from edgebci.formats.scans import Scan
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.site.occupancy import OccupancyMap

READY = b"ready"
MAX_BYTES = 1 << 16
_MAX_BEAMS = 2048  # a finer scan is thinned

_Floor = tuple[bytes, int, float, tuple[float, float]]
Brief = tuple[ScannerSettings, SafetySettings, OccupancyMap | None, str]
encode_report = to_msgpack
decode_report = msgpack.Decoder(Report).decode


def encode_brief(
    fitted: ScannerSettings, limits: SafetySettings, floor: OccupancyMap | None, position_file: str
) -> bytes:
    plan = floor and (
        floor.cells.astype(np.int8).tobytes(),
        len(floor.cells),
        floor.resolution_m,
        floor.origin,
    )
    return to_msgpack((fitted, limits, plan, position_file))


def decode_brief(message: bytes) -> Brief:
    kind = tuple[ScannerSettings, SafetySettings, _Floor | None, str]
    fitted, limits, plan, position_file = msgpack.decode(message, type=kind)
    floor = plan and OccupancyMap(np.frombuffer(plan[0], np.int8).reshape(plan[1], -1), *plan[2:])
    return fitted, limits, floor, position_file


def encode_question(scan: Scan, errand: Errand) -> bytes:
    every = -(-len(scan.ranges) // _MAX_BEAMS)
    ranges = scan.ranges[::every].astype(np.float32).tobytes()
    return to_msgpack((scan.t, ranges, scan.angle_min, scan.angle_step * every, errand))


def decode_question(message: bytes) -> tuple[Scan, Errand]:
    t, ranges, first, step, errand = msgpack.decode(message, type=tuple[float, bytes, float, float, Errand])
    return Scan(t, np.frombuffer(ranges, np.float32).astype(float), first, step), errand
