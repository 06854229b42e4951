"""One line of a text table: its cells, and whether they are numbers, names, units or a comment."""

import csv
import re

from edgebci.formats.recordings.units import microvolts_per

NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+([.,]\d+|\.)?|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' \xa0\u202f]\d{3})+([.,]\d+)?")
MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
PADDING = " \t\r\n\xa0\ufeff\x1a\0"
_SEPARATORS = ("\t", ";", "|", ", ", ",", " ")  # in order of preference
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def separator_of(lines: list[str]) -> str:
    """The one that turns most of the last lines into numbers. The very last may be cut off."""
    judged = lines[-21:-1] or lines
    # In "1, 2,5, 3,75" only the space tells a separator from a decimal comma.
    comma_decimals = any(", " in line and re.search(r"\d,\d", line) for line in judged)
    return max((s for s in _SEPARATORS if s != ", " or comma_decimals), key=lambda s: _fitness(judged, s))


def _fitness(lines: list[str], separator: str) -> float:
    cells = [cell for line in lines for cell in split(line, separator) if cell]
    if len(cells) <= len(lines):  # a single column, which is only better than nothing
        return 0.01
    numeric = sum(len(cell) + 1 for cell in cells if resembles_number(cell))
    return round(numeric / sum(len(cell) + 1 for cell in cells), 1)


def split(line: str, separator: str) -> list[str]:
    line = line.strip("\r\n\ufeff\x1a\0")
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator[0], skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split() if separator == " " else line.split(separator)
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((place + 1 for place, cell in enumerate(cells) if cell), default=0)]


def resembles_number(cell: str) -> bool:
    """Generous, so that a column of oddly written numbers is refused by name, and not passed over as text."""
    bare = cell.removeprefix("(").rstrip(")-")
    return bool(NUMBER.fullmatch(bare) or GROUPED.fullmatch(bare) or _SPREADSHEET_ERROR.fullmatch(bare))


def could_be_marker(cell: str) -> bool:
    """A word or a whole number, unlike a sample that a stray separator has pushed along."""
    return not NUMBER.fullmatch(cell) or bool(re.fullmatch(r"-?\d+([.,]0*)?|nan", cell, re.IGNORECASE))


def is_comment(text: str) -> bool:
    start = text.lstrip(PADDING + '"')
    return start.startswith(("%", "#")) and not _SPREADSHEET_ERROR.match(start)


def is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(map(resembles_number, filled))
    return bool(numbers) and 2 * numbers >= len(filled) and not is_comment(filled[0])


def is_numbering(cells: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    filled = [cell for cell in cells if cell]
    return len(filled) > 2 and filled == [str(number) for number in range(len(filled))]


def are_units(cells: list[str]) -> bool:
    """Also true of a rule of dashes under the names."""
    bare = [cell.strip("()[]-") for cell in cells]
    return 2 * sum(microvolts_per(cell) is not None for cell in bare) >= len(cells) or not any(bare)
