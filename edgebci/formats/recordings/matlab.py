"""MATLAB files, old and v7.3, with the variables that the mapping names. They are held in memory."""

import re
import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.mapping import Mapping, Variables
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import Line, Signal, Source, held_markers
from edgebci.formats.recordings.triggers import changes_in, code_changes, no_codes

MAX_MATLAB_BYTES = 1 << 31
_HEADER_BYTES = 128
_COMPRESSED = 15
_MOST_LISTED = 30


def check_loadable(path: Path) -> None:
    """Refuses by the unpacked size, which the file states, before anything is unpacked; then tries it apart."""
    try:
        size = max(path.stat().st_size, _unpacked_bytes(path))
    except (OSError, RuntimeError, KeyError, ValueError, struct.error, zlib.error) as error:
        raise _damaged(path, error) from error
    if size > MAX_MATLAB_BYTES:
        raise BadInput(
            f"{path} holds {size:,} bytes, and the limit for MATLAB files is {MAX_MATLAB_BYTES:,}. "
            "Split it, or export it as BDF."
        )
    # SciPy's reader crashes on some damaged files, and would take the caller's notebook with it.
    trial = [sys.executable, "-P", "-c", "import sys, scipy.io; scipy.io.loadmat(sys.argv[1])", str(path)]
    if subprocess.run(trial, stdin=subprocess.DEVNULL, capture_output=True, check=False).returncode < 0:
        raise _damaged(path, ValueError("reading it crashed, or ran out of memory"))


def _unpacked_bytes(path: Path) -> int:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        if head.startswith(b"MATLAB 7.3"):
            import h5py

            sizes: list[int] = []
            with h5py.File(path) as store:
                store.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
            return sum(sizes)
        tag, total = "<II" if head[-2:] == b"IM" else ">II", 0
        while len(start := file.read(8)) == 8:
            kind, size = struct.unpack(tag, start)
            end = file.tell() + size
            if kind == _COMPRESSED:
                size = struct.unpack(tag, zlib.decompressobj().decompress(file.read(min(size, 4096)), 8))[1]
            if end > path.stat().st_size:
                raise ValueError("it ends inside a variable")
            total += size
            file.seek(end)
        return total


def _damaged(path: Path, error: Exception) -> BadInput:
    cause = " ".join(str(error).split())[:200] or type(error).__name__
    return BadInput(f"{path} is a MATLAB file that is cut short or damaged ({cause}). Copy or save it again.")


def open_matlab(path: Path, mapping: Mapping) -> Source:
    from pymatreader import read_mat

    check_loadable(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about classes that hold no samples
            content = {name: value for name, value in read_mat(path).items() if not name.startswith("__")}
    except Exception as error:  # a damaged file can make it raise anything
        raise _damaged(path, error) from error
    file, names = _File(path, content), mapping.matlab
    if names is None:
        raise BadInput(
            f'{path} is a MATLAB file. Name its variables in a mapping file, starting with data = "NAME" under '
            f"[matlab], and pass it with --map. It holds: {file.listing()}."
        )
    data = file.numbers(names.data)
    if data.ndim not in (1, 2) or not data.size:
        raise BadInput(
            f"{path}: {names.data} is {_shape(data)}. Name one continuous matrix of samples, not epochs."
        )
    data = data.reshape(len(data), -1)
    data = data.T if data.shape[0] < data.shape[1] else data  # there are more samples than channels
    labels = file.texts(names.channels) if names.channels else [f"Ch{i + 1}" for i in range(data.shape[1])]
    file.check_count(names.channels, len(labels), data.shape[1], "channel")
    rate = mapping.rate
    if names.rate:
        stated = file.numbers(names.rate)
        file.check_count(names.rate, stated.size, 1, "rate")
        rate = float(stated.item())
    annotations, lines = _markers(file, names, len(data), rate) if rate and rate > 0 else ([], [])
    return Source(
        "MATLAB",
        rate,
        [Signal(label) for label in labels],
        len(data),
        annotations,
        lambda start, stop: np.array(data[start:stop], dtype=np.float64, order="C"),
        lines=lines,
        found_marker_column=mapping.marks(names.markers),
    )


def _markers(
    file: "_File", names: Variables, samples: int, rate: float
) -> tuple[list[Annotation], list[Line]]:
    if names.marker_samples:
        places, texts = file.numbers(names.marker_samples).ravel().astype(float), file.texts(names.markers)
        file.check_count(names.markers, len(texts), len(places), "marker sample")
        if not ((places >= 1) & (places <= samples) & (places % 1 == 0)).all():
            raise BadInput(
                f"{file.path}: {names.marker_samples} must hold sample numbers from 1 to {samples}."
            )
        return [
            Annotation((at - 1) / rate, 0.0, text) for at, text in zip(places.tolist(), texts, strict=True)
        ], []
    if not names.markers:
        return [], []
    codes = file.numbers(names.markers).ravel()
    file.check_count(names.markers, len(codes), samples, "sample (else give `marker_samples`)")
    if (found := changes_in([codes.astype(float)])) is None:
        raise BadInput(f"{file.path}: {no_codes(names.markers)} Name another variable.")
    return [], [Line(names.markers, held_markers(code_changes(*found), samples, rate))]


class _File:
    def __init__(self, path: Path, content: dict[str, Any]) -> None:
        self.path, self._content = path, content

    def value(self, name: str) -> Any:
        """`run.X`, or `runs{2}.X` counting from 1."""
        value: Any = self._content
        # An array of structures is read as a structure of lists, so its index applies after the field.
        waiting = None
        try:
            for part in re.findall(r"[^.(){}\s]+", name):
                if not part.isdecimal():
                    value = value[part] if waiting is None else value[part][waiting]
                    waiting = None
                elif int(part) < 1:
                    raise IndexError
                elif isinstance(value, dict):
                    waiting = int(part) - 1
                else:
                    value = value[int(part) - 1]
        except (KeyError, IndexError, TypeError):
            raise BadInput(
                f"The mapping names the variable {name!r}, but {self.path} holds: {self.listing()}. Correct it."
            ) from None
        return value

    def numbers(self, name: str) -> Array:
        value = self.value(name)
        if isinstance(value, list) and all(np.isscalar(item) for item in value):
            value = np.array(value)
        if isinstance(value, list) or (array := np.asarray(value)).dtype.kind not in "biuf":
            raise BadInput(f"{self.path}: {name} is not one array of numbers. It holds: {self.listing()}.")
        return array

    def texts(self, name: str) -> list[str]:
        value = self.value(name)
        items = value if isinstance(value, list) else np.ravel(value).tolist()
        if not all(isinstance(item, str | int | float | np.number) for item in items):
            raise BadInput(f"{self.path}: {name} is not a list of texts or numbers. Name another variable.")
        return [item.strip() if isinstance(item, str) else f"{item:.15g}" for item in items]

    def check_count(self, name: str, count: int, wanted: int, each: str) -> None:
        if count != wanted:
            raise BadInput(
                f"{self.path}: {name} has {count} values, and needs {wanted}: one for each {each}."
            )

    def listing(self) -> str:
        entries = zip(range(_MOST_LISTED), _leaves("", self._content), strict=False)
        return ", ".join(entry for _, entry in entries) or "nothing"


def _leaves(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(f"{name}.{key}".lstrip("."), item)
    elif isinstance(value, list) and any(isinstance(v, dict) or getattr(v, "ndim", 0) > 1 for v in value):
        for number, item in enumerate(value, start=1):
            yield from _leaves(f"{name}{{{number}}}", item)
    else:
        yield f"{name} ({_shape(value)})"


def _shape(value: Any) -> str:
    if isinstance(value, str):
        return "text"
    return str(len(value)) if isinstance(value, list) else "x".join(map(str, np.shape(value))) or "1"
