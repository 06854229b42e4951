"""The header of EDF and BDF files (Kemp et al. 1992; Kemp and Olivan 2003), read and written."""

import math
from dataclasses import astuple, dataclass
from pathlib import Path

from edgebci.formats.errors import BadInput

EDF_MAGIC = b"0       "
BDF_MAGIC = b"\xffBIOSEMI"
RECORD_COUNT_AT = 236
# EDF cannot store "no value". MNE marks such spans, and the padding of the last record, with this text.
NOT_ACQUIRED = "BAD_ACQ_SKIP"
# Our writer keeps the converter's range in the transducer field, since the physical range need not be it.
FULL_SCALE = "Full scale uV "
MAX_RECORD_BYTES = 1 << 26
_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8)


@dataclass(frozen=True)
class SignalHeader:
    label: str
    transducer: str
    unit: str
    physical_min: float
    physical_max: float
    digital_min: int
    digital_max: int
    prefiltering: str
    per_record: int

    @property
    def holds_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")

    @property
    def has_scale(self) -> bool:
        return self.digital_min != self.digital_max and self.physical_min != self.physical_max


@dataclass(frozen=True)
class Header:
    sample_bytes: int  # 2 in EDF, 3 in BDF
    records: int  # -1 while a recorder is still writing
    record_s: float
    signals: tuple[SignalHeader, ...]
    variant: str = ""  # such as "EDF+C"

    @property
    def size(self) -> int:
        return 256 * (1 + len(self.signals))

    @property
    def record_bytes(self) -> int:
        return self.offset(len(self.signals))

    def offset(self, signal: int) -> int:
        """Where that signal's bytes start within a record."""
        return self.sample_bytes * sum(s.per_record for s in self.signals[:signal])

    def encode(self) -> bytes:
        """With no name and no date: EEG is personal enough without them."""
        fields: list[tuple[str | float, int]] = [
            ("X X X X", 80),
            ("Startdate X X X edgebci", 80),
            ("01.01.85", 8),
            ("00.00.00", 8),
            (self.size, 8),
            (self.variant, 44),
            (self.records, 8),
            (self.record_s, 8),
            (len(self.signals), 4),
        ]
        rows = [astuple(signal) for signal in self.signals]
        fields += [(row[i], width) for i, width in enumerate(_FIELD_BYTES) for row in rows]
        magic = EDF_MAGIC if self.sample_bytes == 2 else BDF_MAGIC
        return (magic + b"".join(field(value, width) for value, width in fields)).ljust(self.size)


def field(value: str | float, width: int) -> bytes:
    text = value if isinstance(value, str) else f"{value:.7f}".rstrip("0").rstrip(".")
    if len(text) > width or not (text.isascii() and text.isprintable()):
        raise BadInput(
            f"{text!r} does not fit an EDF header, which takes {width} plain ASCII characters there."
        )
    return text.encode().ljust(width)


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        head = file.read(256)
        try:
            count = int(_number(head[252:256], "number of signals")) if len(head) == 256 else 1
            if count < 1:
                raise ValueError("it lists no signals")
            table = file.read(256 * count)
            if len(table) < 256 * count:
                raise ValueError("the file ends inside it")
            header = Header(
                sample_bytes=3 if head.startswith(BDF_MAGIC) else 2,
                records=int(_number(head[236:244], "number of records")),
                record_s=_number(head[244:252], "record duration"),
                signals=tuple(_signal(table, index, count) for index in range(count)),
                variant=_text(head[192:236]),
            )
            if _number(head[184:192], "header size") != header.size:
                raise ValueError(f"its stated size does not match its {count} signals")
            if not 0 < header.record_bytes <= MAX_RECORD_BYTES:
                raise ValueError(f"a record takes {header.record_bytes:,} bytes (limit {MAX_RECORD_BYTES:,})")
        except ValueError as error:
            raise BadInput(f"{path} has a damaged header: {error}. Copy or export it again.") from error
    return header


def _signal(table: bytes, index: int, count: int) -> SignalHeader:
    cells, start = [], 0
    for width in _FIELD_BYTES:
        cells.append(table[start + index * width : start + (index + 1) * width])
        start += count * width
    label = _text(cells[0])
    # An unused signal may leave both ends of a range blank.
    ends = [cell if _text(b"".join(pair)) else b"0" for pair in (cells[3:5], cells[5:7]) for cell in pair]
    low, high, digital_low, digital_high = (_number(cell, f"range of {label!r}") for cell in ends)
    per_record = int(_number(cells[8], f"sample count of {label!r}"))
    if per_record < 0:
        raise ValueError(f"the sample count of {label!r} is negative")
    return SignalHeader(
        label,
        _text(cells[1]),
        _text(cells[2]),
        low,
        high,
        int(digital_low),
        int(digital_high),
        _text(cells[7]),
        per_record,
    )


def decoded(content: bytes) -> str:
    """The standard says ASCII for headers and UTF-8 for annotations, but Latin-1 turns up in both."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _text(cell: bytes) -> str:
    return decoded(cell).strip(" \0")


def _number(cell: bytes, what: str) -> float:
    try:
        value = float(_text(cell).replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or abs(value) > 1e15:
        raise ValueError(f"the {what} is {_text(cell)!r}")
    return value
