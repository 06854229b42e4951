"""What passes between the control process and the learner. Both ends are always the same release.

The learner reads the bundle's adapting parts from a file it inherits, then lessons from one pipe, and writes
updates to another. Each message starts with its length. A lesson's arrays follow its header raw, so the
control process never copies them.
"""

import math
import os
import struct
from typing import Any

import msgspec
import numpy as np

from edgebci.core.stream import Lesson, Stream
from edgebci.formats.arrays import pack, unpack
from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.encoding import to_msgpack
from edgebci.formats.inputs import ModelUpdate

_LENGTH = struct.Struct("<I")
_Header = tuple[str, list[tuple[str, str, tuple[int, ...]]]]  # decoder; each array's name, dtype and shape
_Parts = dict[str, tuple[str, dict[str, Any], bytes, str]]


def encode_parts(bundle: Bundle, parts: dict[str, Part]) -> bytes:
    """Graphs stay behind: the learner does without onnxruntime."""
    plain = {kind: (part.method, part.params, pack(part.arrays), part.adapt) for kind, part in parts.items()}
    return to_msgpack((bundle.digest, bundle.rider, bundle.rate, bundle.channels, plain))


def decode_parts(content: bytes) -> tuple[str, str, Stream, dict[str, Part]]:
    """The bundle's digest, its rider, its stream and its adapting parts."""
    digest, rider, rate, channels, plain = msgspec.msgpack.decode(
        content, type=tuple[str, str, float, tuple[str, ...], _Parts]
    )
    parts = {
        kind: Part(method, params, unpack(arrays), adapt=adapt)
        for kind, (method, params, arrays, adapt) in plain.items()
    }
    return digest, rider, Stream(rate, channels), parts


def lesson_pieces(lesson: Lesson) -> list[memoryview]:
    arrays = {name: np.asarray(array, order="C") for name, array in lesson.arrays.items()}
    header = (lesson.decoder, [(name, array.dtype.str, array.shape) for name, array in arrays.items()])
    bodies = [array.reshape(-1).view(np.uint8).data for array in arrays.values() if array.size]
    return [memoryview(_framed(header)), *bodies]


def read_lesson(descriptor: int) -> Lesson:
    """Blocks until the lesson is whole. Raises EOFError once the control process has gone."""
    (size,) = _LENGTH.unpack(_read_exactly(descriptor, _LENGTH.size))
    decoder, layout = msgspec.msgpack.decode(_read_exactly(descriptor, size), type=_Header)
    arrays = {}
    for name, dtype, shape in layout:
        body = _read_exactly(descriptor, np.dtype(dtype).itemsize * math.prod(shape))
        arrays[name] = np.frombuffer(body, dtype).reshape(shape)
    return Lesson(decoder, arrays)


def encode_update(update: ModelUpdate) -> bytes:
    return _framed(update)


def take_update(received: bytearray) -> ModelUpdate | None:
    """Remove the first update from `received`, if all of it is there."""
    if len(received) < _LENGTH.size:
        return None
    end = _LENGTH.size + _LENGTH.unpack_from(received)[0]
    if len(received) < end:
        return None
    with memoryview(received)[_LENGTH.size : end] as body:
        update = msgspec.msgpack.decode(body, type=ModelUpdate)
    del received[:end]
    return update


def _framed(message: object) -> bytes:
    body = to_msgpack(message)
    return _LENGTH.pack(len(body)) + body


def _read_exactly(descriptor: int, size: int) -> bytearray:
    content = bytearray()
    while len(content) < size:
        piece = os.read(descriptor, size - len(content))
        if not piece:
            raise EOFError
        content += piece
    return content
