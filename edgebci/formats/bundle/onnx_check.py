"""Finds external data in an ONNX graph. The chair has no `onnx` package, so this walks the protobuf itself.

A tensor may point at another file, which the bundle's hashes and signature would not cover.
"""

from collections.abc import Iterator

# message -> field number -> the message in it, for every path in onnx.proto that can reach a tensor
_CHILDREN = {
    "model": {7: "graph", 20: "training", 25: "function"},
    "training": {1: "graph", 2: "graph"},
    "function": {7: "node", 11: "attribute"},
    "graph": {1: "node", 5: "tensor", 15: "sparse"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 6: "graph", 10: "tensor", 11: "graph", 22: "sparse", 23: "sparse"},
    "sparse": {1: "tensor", 2: "tensor"},
    "tensor": {},
}
_EXTERNAL_DATA, _DATA_LOCATION = 13, 14
_VARINT, _FIXED64, _SIZED, _FIXED32 = 0, 1, 2, 5


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for shift, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << (7 * shift)
        if byte < 0x80:
            return value, at + shift + 1
    raise ValueError("not an ONNX graph")


def _fields(data: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        number, wire_type = (key & 0xFFFFFFFF) >> 3, key & 7
        if wire_type == _VARINT:
            value, at = _varint(data, at)
            yield number, value
        elif wire_type == _SIZED:
            size, at = _varint(data, at)
            yield number, data[at : at + size]
            at += size
        elif wire_type in (_FIXED32, _FIXED64):
            at += 4 if wire_type == _FIXED32 else 8
        else:
            raise ValueError("not an ONNX graph")
    if at > len(data):
        raise ValueError("not an ONNX graph")


def uses_external_data(onnx: bytes) -> bool:
    """Raises ValueError if the bytes are not a protobuf message."""
    pending = [("model", memoryview(onnx))]
    while pending:
        kind, data = pending.pop()
        for number, value in _fields(data):
            if kind == "tensor" and (number == _EXTERNAL_DATA or (number == _DATA_LOCATION and value != 0)):
                return True
            if isinstance(value, memoryview) and number in _CHILDREN[kind]:
                pending.append((_CHILDREN[kind][number], value))
    return False
