"""Rows parsed once from text, kept in a nameless temporary file so that they need no memory."""

import os
import tempfile
import weakref

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import EdgeBciError

_PIECE_ROWS = 8192


class Spool:
    def __init__(self, width: int) -> None:
        self.rows = 0
        self._width = width
        try:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115  (it lives as long as we do)
        except OSError as error:
            raise _no_room(error) from error
        weakref.finalize(self, self._file.close)

    def append(self, rows: Array) -> None:
        content = rows.astype(np.float64).tobytes()
        try:
            while content:
                content = content[self._file.write(content) :]
        except OSError as error:
            raise _no_room(error) from error
        self.rows += len(rows)

    def read(self, start: int, stop: int) -> Array:
        return np.concatenate([self._piece(at, stop) for at in range(start, stop, _PIECE_ROWS)])

    def column(self, index: int) -> Array:
        pieces = range(0, self.rows, _PIECE_ROWS)
        return np.concatenate([self._piece(at, self.rows)[:, index].copy() for at in pieces])

    def _piece(self, start: int, stop: int) -> Array:
        size = 8 * self._width
        content = os.pread(self._file.fileno(), min(stop - start, _PIECE_ROWS) * size, start * size)
        return np.frombuffer(content).reshape(-1, self._width)


def _no_room(error: OSError) -> EdgeBciError:
    return EdgeBciError(f"Cannot write a temporary file: {error.strerror}. Make room, or set TMPDIR.")
