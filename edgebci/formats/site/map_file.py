"""Reads a ROS map: a YAML file and the PGM image that it names."""

import re
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np
import yaml
from msgspec import Meta

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded, read_text, validated
from edgebci.formats.site.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap

MAX_YAML_BYTES = 16_384
MAX_CELLS = 4096 * 4096
_MAX_IMAGE_BYTES = 2 * MAX_CELLS + 4096
_SPACE = rb"(?:\s|#[^\r\n]*+)++"
_PGM_HEADER = re.compile(rb"P([25])" + (_SPACE + rb"(\d{1,9})") * 3 + rb"\s")

_Share = Annotated[float, Meta(ge=0, le=1)]
_Coordinate = Annotated[float, Meta(ge=-1e7, le=1e7)]


class _Description(msgspec.Struct):
    """Other keys are ignored, as ROS ignores them."""

    image: Annotated[str, Meta(pattern=r"^[^\x00]+$", max_length=255)]
    resolution: Annotated[float, Meta(ge=0.005, le=1)]
    origin: tuple[_Coordinate, _Coordinate, float]
    negate: bool | Literal[0, 1]
    occupied_thresh: _Share
    free_thresh: _Share
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    def __post_init__(self) -> None:
        if self.free_thresh >= self.occupied_thresh:
            raise ValueError("free_thresh must be below occupied_thresh")
        # Parts of ROS honour a turned map and parts do not, so a place on one is ambiguous.
        if abs(self.origin[2]) > 1e-6:  # NaN passes: ROS's map saver writes it when there is no rotation
            raise ValueError("origin: the third value, yaw, must be 0, so save the map without a rotation")


def read_map(path: Path) -> OccupancyMap:
    description = _read_description(path)
    pixels, white = _read_pgm(path.parent / description.image)
    shades = np.arange(white + 1) / white
    if description.mode == "raw":
        occupancy = np.round(shades * 255) / 100
    else:
        occupancy = shades if description.negate else 1 - shades
    meanings = np.full(white + 1, UNKNOWN, np.int8)
    meanings[occupancy < description.free_thresh] = FREE
    meanings[(occupancy > description.occupied_thresh) & (occupancy <= 1)] = OCCUPIED
    cells = meanings[pixels[::-1]]
    if not (cells == FREE).any():
        raise BadInput(f"{path}: the map has no free floor. Check negate, free_thresh and the image.")
    return OccupancyMap(cells, description.resolution, description.origin[:2]).cropped()


def _read_description(path: Path) -> _Description:
    if path.suffix.lower() in (".pgm", ".png"):
        raise BadInput(f"{path} is an image. Name the map's YAML file, which gives its scale and origin.")
    try:
        # Values are read as text and typed below: PyYAML would not take 5e-2 or -nan for numbers.
        table = yaml.load(read_text(path, MAX_YAML_BYTES), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        cause = " ".join(str(error).split()).replace('in "<unicode string>", ', "at ")
        raise BadInput(f"{path} is not valid YAML: {cause}. Correct it, or save the map again.") from error
    if not isinstance(table, dict):
        raise BadInput(f"{path} is not a ROS map description. It needs keys such as image and resolution.")
    for key, value in table.items():
        if key == "origin" and isinstance(value, list):
            table[key] = [_typed(each) for each in value]
        elif key != "image":
            table[key] = _typed(value)
    return validated(table, _Description, path)


def _typed(value: object) -> object:
    if not isinstance(value, str):
        return value
    word = value.lower()
    try:
        return int(word) if word in ("0", "1") else float(word)
    except ValueError:
        return {"true": True, "false": False}.get(word, word)


def _read_pgm(path: Path) -> tuple[Array, int]:
    """Pixels, top row first, and the value of white."""
    content = read_bounded(path, _MAX_IMAGE_BYTES)
    header = _PGM_HEADER.match(content)
    if not header:
        raise BadInput(
            f"{path} is not a greyscale PGM image. Export it as PGM, and name that in the YAML file."
        )
    kind, width, height, white = map(int, header.groups())
    count = width * height
    if not 0 < count <= MAX_CELLS:
        raise BadInput(
            f"{path} is {width} x {height} cells; a map has 1 to {MAX_CELLS:,}. Crop it or use larger cells."
        )
    body = memoryview(content)[header.end() :]
    damaged = (
        f"{path} is cut short or damaged: it should hold {width} x {height} pixels. Save or copy it again."
    )
    if not 0 < white < 65536:
        raise BadInput(damaged)
    pixels: Array
    if kind == 2:
        text = re.sub(rb"#[^\r\n]*", b"", body)
        if re.search(rb"[^\d\s]|\d{6}", text) or not text.strip():
            raise BadInput(damaged)
        pixels = np.fromstring(text, np.int32, sep=" ")
    else:
        dtype = np.dtype(">u2" if white > 255 else "u1")
        pixels = np.frombuffer(body, dtype, len(body) // dtype.itemsize)
    # Extra bytes would shift every row: a copy in text mode does that to a binary image.
    if len(pixels) != count or pixels.max() > white:
        raise BadInput(damaged)
    return pixels.reshape(height, width), white
