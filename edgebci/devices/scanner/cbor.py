"""As much of CBOR (RFC 8949) as rosbridge writes a scan in. cbor2 would take the control process past its memory."""

import struct

import numpy as np

_UNSIGNED, _NEGATIVE, _BYTES, _TEXT, _ARRAY, _MAP, _TAG, _SIMPLE = range(8)
_FLOAT32_ARRAY = 85  # RFC 8746's tag
_FLOATS = {25: ">e", 26: ">f", 27: ">d"}
_CONSTANTS = {20: False, 21: True, 22: None}
_MAX_DEPTH, _MAX_ITEMS = 8, 64  # ranges come packed, so nothing needs a long list


def loads(content: bytes) -> object:
    """A packed array of floats becomes a numpy array. Raises ValueError."""
    return _Reader(content).item(_MAX_DEPTH)


class _Reader:
    def __init__(self, content: bytes) -> None:
        self._content, self._at = content, 0

    def _take(self, count: int) -> bytes:
        start, self._at = self._at, self._at + count
        if self._at > len(self._content):
            raise ValueError("it is cut short")
        return self._content[start : self._at]

    def item(self, depth: int) -> object:
        kind, detail = divmod(self._take(1)[0], 32)
        if detail > 27 or not depth:
            raise ValueError("it has an item of no stated length, or is nested too deeply")
        following = self._take(1 << detail - 24) if detail >= 24 else bytes([detail])
        number = int.from_bytes(following)
        if kind in (_UNSIGNED, _NEGATIVE):
            return number if kind == _UNSIGNED else -1 - number
        if kind in (_BYTES, _TEXT):
            return self._take(number) if kind == _BYTES else self._take(number).decode()
        if kind == _ARRAY and number <= _MAX_ITEMS:
            return [self.item(depth - 1) for _ in range(number)]
        if kind == _MAP and number <= _MAX_ITEMS:
            return {str(self.item(1)): self.item(depth - 1) for _ in range(number)}
        if kind == _TAG and number == _FLOAT32_ARRAY and isinstance(packed := self.item(1), bytes):
            return np.frombuffer(packed, "<f4")
        if kind == _SIMPLE and detail in _FLOATS:
            return struct.unpack(_FLOATS[detail], following)[0]
        if kind == _SIMPLE and detail in _CONSTANTS:
            return _CONSTANTS[detail]
        raise ValueError("it holds something that no scan does")
