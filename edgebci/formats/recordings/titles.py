"""The lines above a text table's numbers: where they end, and what they state."""

import re

from edgebci.formats.recordings import syntax

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|(?:^|[,;\t#%])\W*(?:sampling|s?rate|sfreq|fs))"
    r"[^\w\n]+(?:hz[^\w\n]+|eeg_)?(?:(\d{1,2},\d00)(?![\d.,])|(\d+(?:[.,]\d+)?))[ ]?(khz)?",
    re.I | re.M,
)
_UNIT = re.compile(r"^\W*units?[^\w\n]+([mu\u03bcn]?V|(?:micro|milli)?volts?)\W*$", re.I | re.M)
_LABELS = re.compile(r"\blabels: *([^,;\t\n]+)")


def first_sample(rows: list[list[str]], width: int) -> int | None:
    """Which row is the first of numbers. A title such as `Subject,12` holds numbers too."""
    data = [place for place, cells in enumerate(rows) if syntax.is_data(cells)]
    if not data:
        return None
    keyed = syntax.resembles_number(rows[data[len(data) // 2]][0])  # so a word in the first column is a key
    full = next(
        (i for i in data if len(syntax.trimmed(rows[i])) >= width and not (keyed and _is_key(rows[i][0]))),
        data[0],
    )
    names = [i for i in range(full) if i not in data and len(syntax.trimmed(rows[i])) >= max(width - 1, 2)]
    after = max((i for i in names if not syntax.is_comment(rows[i][0])), default=-1)
    return next(
        i for i in data if i > after and (i == full or after >= 0 or not is_key_and_value(rows[i], width))
    )


def _is_key(cell: str) -> bool:
    return cell.lower() not in syntax.MISSING and not syntax.resembles_number(cell)


def is_key_and_value(cells: list[str], width: int) -> bool:
    """`Rate,250`, or Emotiv's `title:A, sampling:128`."""
    cells = syntax.trimmed(cells)
    if 2 < len(cells) != width and all(re.match(r"[a-z][\w ]*:", cell, re.I) for cell in cells):
        return True
    return len(cells) == 2 < width and _is_key(cells[0]) and syntax.resembles_number(cells[1])


def stated_rate(preamble: str) -> float | None:
    if not (match := _RATE.search(preamble)):
        return None
    number = (
        match[1].replace(",", "") if match[1] and not match[3] else (match[1] or match[2]).replace(",", ".")
    )
    return float(number) * (1000 if match[3] else 1) or None


def stated_unit(preamble: str) -> str:
    return match[1] if (match := _UNIT.search(preamble)) else ""


def stated_names(preamble: str) -> list[str]:
    """Emotiv's older files list the columns in their title."""
    return match[1].split() if (match := _LABELS.search(preamble)) else []
