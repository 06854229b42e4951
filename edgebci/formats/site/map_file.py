"""Reads and writes a ROS map: a YAML file and the PGM or PNG image that it names."""

import re
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np
import yaml
from msgspec import Meta

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded, read_text, validated, write_atomically
from edgebci.formats.site.occupancy import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, OccupancyMap, check_size
from edgebci.formats.site.png import SIGNATURE, read_png

MAX_YAML_BYTES = 16_384
_UNEXPLORED = 205  # the grey that every ROS map saver gives to unknown cells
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
    image = path.parent / description.image
    content = read_bounded(image, _MAX_IMAGE_BYTES)
    if content.startswith(SIGNATURE):
        (pixels, opaque), white = read_png(content, image), 255
    else:
        (pixels, white), opaque = _read_pgm(content, image), None
    shades = np.arange(white + 1) / white
    if description.mode == "raw":
        occupancy = np.round(shades * 255) / 100
    else:
        occupancy = shades if description.negate else 1 - shades
    meanings = np.full(white + 1, UNKNOWN, np.int8)
    meanings[occupancy < description.free_thresh] = FREE
    meanings[(occupancy > description.occupied_thresh) & (occupancy <= 1)] = OCCUPIED
    if description.mode == "trinary":
        # Humble saves free_thresh: 0.25, by which its own grey for unexplored ground would be floor.
        meanings[(np.round(shades * 255) == _UNEXPLORED) & (meanings == FREE)] = UNKNOWN
    cells = meanings[pixels[::-1]]
    if opaque is not None:
        cells[~opaque[::-1]] = UNKNOWN
    if not (cells == FREE).any():
        raise BadInput(f"{path}: the map has no free floor. Check negate, free_thresh and the image.")
    return OccupancyMap(cells, description.resolution, description.origin[:2]).cropped()


def write_map(path: Path, floor: OccupancyMap) -> None:
    """The image goes beside `path`, as a PGM of the same name."""
    image = path.with_suffix(".pgm")
    pixels = np.select([floor.cells == FREE, floor.cells == OCCUPIED], [254, 0], _UNEXPLORED).astype(np.uint8)
    description = {
        "image": image.name,
        "mode": "trinary",
        "resolution": floor.resolution_m,
        "origin": [round(floor.origin[0], 6), round(floor.origin[1], 6), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    write_atomically(image, b"P5\n%d %d\n255\n" % pixels.shape[::-1] + pixels[::-1].tobytes(), 0o644)
    write_atomically(
        path, yaml.safe_dump(description, sort_keys=False, default_flow_style=None).encode(), 0o644
    )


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


def _read_pgm(content: bytes, path: Path) -> tuple[Array, int]:
    """Pixels, top row first, and the value of white."""
    header = _PGM_HEADER.match(content)
    if not header:
        raise BadInput(
            f"{path} is not a PNG or greyscale PGM image. Export it as one, and name that in the YAML file."
        )
    kind, width, height, white = map(int, header.groups())
    count = width * height
    check_size(width, height, path)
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
