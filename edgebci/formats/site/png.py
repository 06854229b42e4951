"""PNG maps. The control process loads the map, and cannot afford an imaging library."""

import struct
import zlib
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.site.occupancy import check_size

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PALETTE = 3
# colour type -> channels, and the depths that it may have
_KINDS = {
    0: (1, (1, 2, 4, 8, 16)),
    2: (3, (8, 16)),
    _PALETTE: (1, (1, 2, 4, 8)),
    4: (2, (8, 16)),
    6: (4, (8, 16)),
}
# The passes of an interlaced image: first row and column, and the steps between them.
_ADAM7 = ((0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1))
_MAX_SIDE = 16_384


def read_png(content: bytes, path: Path) -> tuple[Array, Array]:
    """Shades from 0 to 255, top row first, and which pixels are opaque. Colours are averaged, as ROS does."""
    try:
        return _decode(_chunks(content), path)
    except (ValueError, KeyError, IndexError, struct.error, zlib.error) as error:
        raise BadInput(f"{path} is cut short or damaged. Save or copy it again.") from error


def _chunks(content: bytes) -> dict[bytes, bytearray]:
    chunks: dict[bytes, bytearray] = {}
    at = len(SIGNATURE)
    while b"IEND" not in chunks:
        length, name = struct.unpack_from(">I4s", content, at)
        body = content[at + 8 : at + 8 + length]
        if struct.unpack_from(">I", content, at + 8 + length)[0] != zlib.crc32(name + body):
            raise ValueError("checksum")
        chunks.setdefault(name, bytearray()).extend(body)
        at += 12 + length
    return chunks


def _decode(chunks: dict[bytes, bytearray], path: Path) -> tuple[Array, Array]:
    width, height, depth, kind, _, _, interlaced = struct.unpack(">IIBBBBB", chunks[b"IHDR"])
    check_size(width, height, path)
    if max(width, height) > _MAX_SIDE:
        raise BadInput(f"{path} is over {_MAX_SIDE:,} cells long. Crop it or use larger cells.")
    channels, depths = _KINDS[kind]
    if depth not in depths:
        raise ValueError("depth")
    pixels = np.zeros((height, width, channels), np.uint8)
    stream, pending = zlib.decompressobj(), bytes(chunks[b"IDAT"])
    for row, column, down, across in _ADAM7 if interlaced else ((0, 0, 1, 1),):
        part = pixels[row::down, column::across]
        if part.size:
            row_bytes = 1 + (part.shape[1] * channels * depth + 7) // 8
            lines = np.frombuffer(stream.decompress(pending, len(part) * row_bytes), np.uint8)
            pending = stream.unconsumed_tail
            packed = _unfiltered(lines.reshape(len(part), row_bytes), max(1, channels * depth // 8))
            part[:] = _samples(packed, depth)[:, : part.shape[1] * channels].reshape(part.shape)
    clear = np.frombuffer(chunks.get(b"tRNS", b""), np.uint8)
    if kind == _PALETTE:
        shades = _grey(np.frombuffer(chunks[b"PLTE"], np.uint8).reshape(-1, 3))
        return shades[pixels[..., 0]], (np.append(clear, np.full(256, 255)) == 255)[pixels[..., 0]]
    opaque = np.ones((height, width), bool)
    if channels % 2 == 0:
        pixels, opaque = pixels[..., :-1], pixels[..., -1] == 255
    elif len(clear):  # one colour stands for transparent
        opaque = (pixels != clear[depth < 16 :: 2]).any(axis=-1)
    return _grey(pixels) * np.uint8(255 // (2 ** min(depth, 8) - 1)), opaque


def _grey(colours: Array) -> Array:
    return np.asarray(colours.sum(axis=-1, dtype=np.uint16) // colours.shape[-1], np.uint8)


def _samples(packed: Array, depth: int) -> Array:
    """One byte a sample: of 16 bits, the upper 8."""
    if depth >= 8:
        return packed[:, :: depth // 8]
    shifts = np.arange(8 - depth, -1, -depth, dtype=np.uint8)
    return np.asarray((packed[:, :, None] >> shifts) & (2**depth - 1)).reshape(len(packed), -1)


def _unfiltered(lines: Array, pixel_bytes: int) -> Array:
    """A pixel is predicted from those to its left and above, so a whole diagonal can be restored at once."""
    filters, rows = lines[:, :1], len(lines)
    if filters.max() > 4:
        raise ValueError("filter")
    image = np.pad(lines[:, 1:].reshape(rows, -1, pixel_bytes), ((1, 0), (1, 0), (0, 0)))
    columns, flat = image.shape[1] - 1, image.reshape(-1, pixel_bytes)
    for diagonal in range(rows + columns - 1):
        row = np.arange(max(0, diagonal - columns + 1), min(rows, diagonal + 1))
        at = (row + 1) * (columns + 1) + diagonal - row + 1
        left, above, corner = (flat[at - back].astype(np.int16) for back in (1, columns + 1, columns + 2))
        from_left, from_above, from_corner = (
            abs(above - corner),
            abs(left - corner),
            abs(left + above - 2 * corner),
        )
        paeth = np.where(from_above <= from_corner, above, corner)
        paeth = np.where(from_left <= np.minimum(from_above, from_corner), left, paeth)
        flat[at] += np.choose(filters[row], (0, left, above, (left + above) // 2, paeth)).astype(np.uint8)
    return image[1:, 1:].reshape(rows, -1)
