import io
import math
import zlib

import numpy as np
import pytest
from PIL import Image

from edgebci.formats.errors import BadInput
from edgebci.formats.site.map_file import read_map, write_map
from edgebci.formats.site.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap
from edgebci.formats.site.png import read_png

YAML = """image: map.pgm
resolution: 0.5
origin: [-1.0, 2.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
PIXELS = bytes([0, 254, 205, 254, 254, 0])
PGM = b"P5\n# CREATOR: a mapper\n3 2\n255\n" + PIXELS
CELLS = [[FREE, FREE, OCCUPIED], [OCCUPIED, FREE, UNKNOWN]]


@pytest.fixture
def read(tmp_path):
    def call(text=YAML, image=PGM, encoding="utf-8"):
        (tmp_path / "map.yaml").write_bytes(text.encode(encoding))
        (tmp_path / "map.pgm").write_bytes(image)
        return read_map(tmp_path / "map.yaml")

    return call


def test_the_top_of_the_image_is_north_and_the_origin_its_lower_left(read):
    floor = read()
    assert floor.cells.tolist() == CELLS
    assert floor.bounds == (-1, 2, 0.5, 3)
    assert floor.index(-0.9, 2.9) == (1, 0) and floor.index(-1.1, 2.9) is None


@pytest.mark.parametrize(
    "options",
    [
        {"image": b"P2 3 2 255\n0 254 205 # top\r\n254 254 0\r\n"},
        {"image": b"P5 3 2 65535\n" + (np.array(list(PIXELS)) * 257).astype(">u2").tobytes()},
        {
            "text": YAML.replace("negate: 0", "negate: True"),
            "image": PGM[:-6] + bytes(255 - p for p in PIXELS),
        },
        {"text": YAML + "mode: raw\n", "image": PGM[:-6] + bytes([100, 0, 255, 0, 0, 100])},
        {"text": YAML.replace("0.5\n", "5e-1\n").replace("0.0]", "-nan]") + "mode: Trinary\nnote: x\n"},
        {"text": YAML.replace("\n", "\r\n"), "encoding": "utf-16"},
    ],
)
def test_other_ways_to_write_the_same_map(read, options):
    floor = read(**options)
    assert floor.cells.tolist() == CELLS and floor.resolution_m == 0.5


def png(image, **options):
    image.save(content := io.BytesIO(), "PNG", **options)
    return content.getvalue()


def test_ground_that_humble_left_unexplored_is_not_floor(read):
    assert read(YAML.replace("0.196", "0.25") + "mode: trinary\n").cells.tolist() == CELLS


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "P"])
def test_a_png_is_the_same_map(read, mode):
    assert read(image=png(Image.frombytes("L", (3, 2), PIXELS).convert(mode))).cells.tolist() == CELLS


@pytest.mark.parametrize("mode", ["L", "P", "RGBA"])
def test_what_is_transparent_is_unknown(read, mode):
    image = Image.frombytes("L", (3, 2), PIXELS.replace(b"\xcd", b"\xff"))
    if mode == "RGBA":
        image.putalpha(image.point(lambda shade: 255 * (shade != 255)))
    options = {} if mode == "RGBA" else {"transparency": 255}
    assert read(image=png(image.convert(mode), **options)).cells.tolist() == CELLS


@pytest.mark.parametrize("mode", ["1", "L", "I;16", "RGB"])
def test_png_pixels_agree_with_pillow(mode):
    shades = np.random.default_rng(0).integers(0, 9, (37, 29)).cumsum(0).cumsum(1) // 9 % 256
    image = Image.fromarray((shades * 257).astype("<u2") if mode == "I;16" else shades.astype("u1")).convert(
        mode
    )
    expected = shades if mode == "I;16" else np.array(image.convert("L"))
    assert np.array_equal(read_png(png(image, optimize=True), "map.png")[0], expected)


def test_an_interlaced_png_with_every_filter_agrees_with_pillow():
    random, passes = np.random.default_rng(0), ((2, 2), (2, 2), (2, 4), (4, 4), (4, 8), (8, 8), (8, 16))
    lines = b"".join(bytes([row % 5]) + random.bytes(width) for rows, width in passes for row in range(rows))
    header = (16).to_bytes(4) * 2 + bytes([8, 0, 0, 0, 1])
    content = b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
        for chunk in (b"IHDR" + header, b"IDAT" + zlib.compress(lines), b"IEND")
    )
    assert np.array_equal(read_png(content, "map.png")[0], Image.open(io.BytesIO(content)))


def test_a_damaged_png_is_refused_wherever_the_damage_is(read):
    content = png(Image.frombytes("L", (3, 2), PIXELS))
    for at in range(8, len(content), 3):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]):
            with pytest.raises(BadInput, match="damaged"):
                read(image=damaged)


def test_a_written_map_reads_back(read, tmp_path):
    write_map(path := tmp_path / "no: 1.yaml", read())
    assert read_map(path).cells.tolist() == CELLS and read_map(path).bounds == (-1, 2, 0.5, 3)


def test_an_unexplored_border_is_dropped_and_nothing_moves(read):
    pixels = np.pad(np.frombuffer(PIXELS, "u1").reshape(2, 3), ((1, 2), (4, 0)), constant_values=205)
    floor = read(image=b"P5 7 5 255\n" + pixels.tobytes())
    assert floor.cells.tolist() == CELLS and floor.origin == (1, 3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"text": YAML.replace("0.5\n", "0,5\n")}, "resolution"),
        ({"text": YAML.replace("0.5\n", "50\n")}, "resolution"),
        ({"text": YAML.replace("-1.0", "nan")}, "origin"),
        ({"text": YAML.replace("0.0]", "1.57]")}, "yaw, must be 0"),
        ({"text": YAML.replace("negate: 0\n", "")}, "missing key `negate`"),
        ({"text": YAML.replace("0.196", "0.9")}, "free_thresh must be below"),
        ({"text": YAML.replace("map.pgm", "gone.pgm")}, "Cannot read"),
        ({"text": YAML.replace("map.pgm", '"a\\0b"')}, "image"),
        ({"text": "origin: [1, 2"}, "not valid YAML"),
        ({"text": "a: {" * 500}, "not valid YAML"),
        ({"text": ""}, "not a ROS map"),
        ({"image": b"GIF89a"}, "not a PNG or greyscale PGM"),
        ({"image": PGM[:-1]}, "cut short"),
        ({"image": PGM + b"\r"}, "damaged"),
        ({"image": b"P2 3 2 255\n0 254 x 254 254 0"}, "damaged"),
        ({"image": b"P2 3 2 15\n0 15 16 15 15 0"}, "damaged"),
        ({"image": b"P5 90000 90000 255\n"}, "Crop it"),
        ({"image": PGM[:-6] + bytes(6)}, "no free floor"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(read, options, words):
    with pytest.raises(BadInput, match=words):
        read(**options)


def test_rays_stop_at_walls_unknown_ground_the_edge_and_their_limit():
    cells = np.zeros((100, 100), np.int8)
    cells[:, 70], cells[60, :] = OCCUPIED, UNKNOWN
    ranges = OccupancyMap(cells, 0.1, (-5, 0)).ranges(-2, 5, np.arange(4) * math.pi / 2, 4.5)
    assert ranges == pytest.approx([4, 1, 3, 4.5], abs=0.06)
