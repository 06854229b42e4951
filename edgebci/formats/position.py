"""Where the chair last stood, kept across reboots. It is a hint: the tracker checks it against the scans."""

import hashlib
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded, write_atomically
from edgebci.formats.motion import Pose
from edgebci.formats.site.occupancy import OccupancyMap

VERSION = 1
_Coordinate = Annotated[float, Meta(ge=-1e7, le=1e7)]


class _Position(msgspec.Struct):
    version: int
    map: str  # a digest, since a pose means nothing on another map
    x_m: _Coordinate
    y_m: _Coordinate
    heading_rad: _Coordinate


def told_path(path: Path) -> Path:
    """Where `edgebci map locate` leaves a position for the navigator, which takes it up and deletes it."""
    return path.with_name(path.name + ".told")


def write_position(path: Path, pose: Pose, floor: OccupancyMap) -> None:
    position = _Position(VERSION, _digest(floor), float(pose.x_m), float(pose.y_m), float(pose.heading_rad))
    write_atomically(path, msgspec.json.encode(position) + b"\n", 0o644)  # root may write it for the service


def read_position(path: Path, floor: OccupancyMap) -> Pose | None:
    """None if there is no file, or it is of another map."""
    if not path.exists():
        return None
    remedy = "Tell the chair where it stands with `edgebci map locate`."
    try:
        position = msgspec.json.decode(read_bounded(path, 4096), type=_Position)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadInput(f"{path} is damaged: {error}. {remedy}") from error
    if position.version != VERSION:
        raise BadInput(f"{path} is of version {position.version}, and this edgebci reads {VERSION}. {remedy}")
    return Pose(position.x_m, position.y_m, position.heading_rad) if position.map == _digest(floor) else None


def _digest(floor: OccupancyMap) -> str:
    frame = " ".join(f"{value:.3f}" for value in floor.bounds)
    return hashlib.sha256(frame.encode() + floor.cells.tobytes()).hexdigest()[:16]
