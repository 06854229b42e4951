"""Lines of text as Windows, spreadsheets and editors save them."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from edgebci.formats.errors import BadInput

MAX_TEXT_BYTES = 1 << 32
MAX_LINE = 1 << 16
UNDECODED = "\N{REPLACEMENT CHARACTER}"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _legacy_byte(error: UnicodeError) -> tuple[str, int]:
    """A code page cannot be told from its bytes, but all Western ones put the micro sign at 0xB5."""
    assert isinstance(error, UnicodeDecodeError)
    return "\N{MICRO SIGN}" if error.object[error.start : error.end] == b"\xb5" else UNDECODED, error.end


codecs.register_error("edgebci-legacy", _legacy_byte)


def encoding_of(start: bytes) -> str | None:
    """None if these first bytes of a file are not text."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) // 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    text = start.decode(encoding, errors="replace")
    odd = sum(c == UNDECODED or (c < " " and c not in "\t\r\n") for c in text)
    return None if odd > 2 + len(text) // 5 else encoding


def lines_of(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    """Each line's number and text, with its line end if it has one."""
    if (size := path.stat().st_size) > MAX_TEXT_BYTES:
        raise BadInput(f"{path} has {size:,} bytes, and the limit for text is {MAX_TEXT_BYTES:,}. Split it.")
    with path.open(encoding=encoding, errors="edgebci-legacy") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), start=1):
            if len(line) == MAX_LINE:
                raise BadInput(
                    f"{path}, line {number} has over {MAX_LINE:,} characters. Save one sample to a line, "
                    "with a column for each channel."
                )
            yield number, line
