"""A table of numbers in a text file: its separator, decimal mark, title lines, column names and rows."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from edgebci.errors import BadInput
from edgebci.recordings.spool import Spool
from edgebci.recordings.text import UNDECODED, lines_of
from edgebci.recordings.units import microvolts_per

# In order of preference. ", " is its own case: with a decimal comma, the space is all that parts the cells.
_SEPARATORS = ("\t", ";", "|", ", ", ",", " ")
_SAMPLE_LINES = 300
_BLOCK_ROWS = 2048
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+([.,]\d+|\.)?|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' \xa0\u202f]\d{3})+([.,]\d+)?")
_MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
_COMMENT = ("%", "#")
_PADDING = " \t\r\n\xa0\ufeff\x1a\0"


@dataclass
class Rows:
    numbers: Spool
    changes: list[tuple[int, int, str]] = field(default_factory=list)  # row, column and new text
    warnings: list[str] = field(default_factory=list)


class Table:
    """Making one looks only at the first lines. `convert` then reads them all."""

    def __init__(self, path: Path, encoding: str) -> None:
        self.path = path
        self._encoding = encoding
        lines = list(islice(self._lines(), _SAMPLE_LINES))
        self._separator = max(_SEPARATORS, key=lambda s: _fitness([line for _, line in lines], s))
        rows = [_split(line, self._separator) for _, line in lines]
        first = next((i for i, cells in enumerate(rows) if _is_data(cells)), None)
        if first is None:
            raise BadInput(
                f"{path} holds no table of numbers in its first {_SAMPLE_LINES} lines. Is it a recording? "
                "docs/recordings.md lists the formats that can be read."
            )
        if _is_numbering(rows[first]) and first + 1 < len(rows):
            first += 1
        self._first_line = lines[first][0]
        self.preamble = [line.strip(_PADDING + '"') for _, line in lines[:first]]
        self.sample = [cells for cells in rows[first:] if _is_data(cells)] or rows[first:]
        self.width = Counter(len(_trimmed(cells)) for cells in self.sample).most_common(1)[0][0]
        self.names, self.units = self._header(rows[:first])
        self._filled = self.width  # a row with fewer cells has lost some
        self.width = max(self.width, len(self.names))
        self._decimal_comma = self._has_decimal_comma()

    def values(self, column: int) -> list[float] | None:
        """A column's numbers in the first lines, or None if it holds text or nothing."""
        cells = [
            row[column] for row in self.sample if column < len(row) and row[column].lower() not in _MISSING
        ]
        if 2 * sum(map(_resembles_number, cells)) <= len(cells):
            return None
        return [value for cell in cells if (value := self._number(cell)) is not None]

    def convert(self, numeric: list[int], textual: list[int]) -> Rows:
        """The `numeric` columns as numbers, and each change in the `textual` ones."""
        result = Rows(Spool(len(numeric)))
        current = dict.fromkeys(textual, "")
        fewest = max([self._filled if self._filled - 1 not in textual else 0, *(c + 1 for c in numeric)])
        rows, row = self._rows(fewest, numeric, result.warnings), 0
        blanks, first_blank = 0, 0
        while block := list(islice(rows, _BLOCK_ROWS)):
            values = self._block(block, numeric)
            result.numbers.append(values)
            if (absent := ~np.isfinite(values)).any():
                first_blank = first_blank or block[int(absent.any(axis=1).argmax())][0]
                blanks += int(absent.sum())
            for number, cells in block:
                for column in textual:
                    if (text := cells[column] if column < len(cells) else "") != current[column]:
                        current[column] = text
                        result.changes.append((row, column, self._marker(text, number)))
                row += 1
        if blanks:
            result.warnings.append(
                f"{blanks} cells hold no number, from line {first_blank} on: taken as lost."
            )
        return result

    def _lines(self) -> Iterator[tuple[int, str]]:
        return (entry for entry in lines_of(self.path, self._encoding) if entry[1].strip(_PADDING + ',;|"'))

    def _header(self, rows: list[list[str]]) -> tuple[list[str], list[str]]:
        """The line above the numbers holds names, or units under names, unless it is a title or a comment."""
        units: list[str] = []
        if rows and 2 * sum(microvolts_per(cell.strip("()[]")) is not None for cell in rows[-1]) >= len(
            rows[-1]
        ):
            *rows, units = rows
        names = _trimmed(rows[-1]) if rows else []
        comment = bool(names) and names[0].startswith(_COMMENT)
        if comment:
            names = [names[0].lstrip("%# "), *names[1:]][self._separator == " " and len(names[0]) == 1 :]
        is_title = len(names) <= 1 < self.width or (comment and len(names) != self.width)
        if is_title or _is_numbering(names):
            names = []
        elif names and len(names) < self.width:
            raise BadInput(
                f"{self.path}: the line above line {self._first_line} names {len(names)} columns, but the rows "
                f"have {self.width}. Give each column one name, and do not use the separator as a decimal mark."
            )
        if any(UNDECODED in name for name in names):
            raise BadInput(f"{self.path}: the column names are not UTF-8 text. Save the file as UTF-8.")
        return names, [unit.strip("()[]") for unit in units]

    def _has_decimal_comma(self) -> bool:
        numbers = [cell for row in self.sample for cell in row if _NUMBER.fullmatch(cell)]
        commas = [cell for cell in numbers if "," in cell]
        if len(commas) <= sum("." in cell for cell in numbers):
            return False
        if self._separator != ";" and all(_GROUPED.fullmatch(cell) for cell in commas):
            raise BadInput(
                f"{self.path}: the comma in {commas[0]!r} could mark decimals or thousands. "
                "Save the file with a decimal point and no thousands separator."
            )
        return True

    def _rows(self, fewest: int, numeric: list[int], warnings: list[str]) -> Iterator[tuple[int, list[str]]]:
        """Runs one line behind, because only the last line may be faulty."""
        held: tuple[int, list[str]] | None = None
        line, shortest = "", math.inf
        for number, text in self._lines():
            if number < self._first_line or text.lstrip(_PADDING + '"').startswith(_COMMENT):
                continue
            if held:
                if not self._fits(held[1], fewest):
                    raise BadInput(
                        f"{self.path}, line {held[0]} has {len(held[1])} cells, and the others have "
                        f"{self.width}. Correct or delete that line."
                    )
                shortest = min(shortest, len(held[1][-1]))
                yield held
            held, line = (number, _split(text, self._separator)), text
        if held is None:
            return
        number, cells = held
        ended = line.endswith("\n")
        if not self._fits(cells, fewest) or any(self._number(cells[column]) is None for column in numeric):
            warnings.append(f"the last line ({number}) is cut short or is not a sample, and is left out.")
        elif not ended and len(cells) - 1 in numeric and len(cells[-1]) < shortest < math.inf:
            warnings.append(
                f"the last line ({number}) seems cut off inside its last number, and is left out."
            )
        else:
            yield held

    def _fits(self, cells: list[str], fewest: int) -> bool:
        return len(cells) >= fewest and not any(cells[self.width :])

    def _block(self, block: list[tuple[int, list[str]]], columns: list[int]) -> np.ndarray:
        if not self._decimal_comma:
            try:
                return np.array([[float(cells[column]) for column in columns] for _, cells in block])
            except ValueError:
                pass  # the slower way takes blanks, and names the cell at fault
        return np.array(
            [[self._cell(cells, column, number) for column in columns] for number, cells in block]
        )

    def _cell(self, cells: list[str], column: int, line: int) -> float:
        if (value := self._number(cells[column])) is None:
            mark = "comma" if self._decimal_comma else "point"
            raise BadInput(
                f"{self.path}, line {line}, column {column + 1}: {cells[column][:40]!r} is not a number with a "
                f"decimal {mark}. Correct it; use one decimal mark throughout, and no thousands separator."
            )
        return value

    def _number(self, cell: str) -> float | None:
        if cell.lower() in _MISSING:
            return math.nan
        if self._decimal_comma and "." in cell:
            return None
        try:
            return float(
                (cell.replace(",", ".") if self._decimal_comma else cell).replace("\N{MINUS SIGN}", "-")
            )
        except ValueError:
            return None

    def _marker(self, cell: str, line: int) -> str:
        """ "" for no marker, and 3 for 3.000."""
        if UNDECODED in cell:
            raise BadInput(
                f"{self.path}, line {line}: this marker is not UTF-8 text. Save the file as UTF-8."
            )
        value = self._number(cell)
        if value is None:
            return cell
        return "" if value == 0 or math.isnan(value) else f"{value:.15g}"


def _split(line: str, separator: str) -> list[str]:
    line = line.strip("\r\n\ufeff\x1a\0")
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator[0], skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split() if separator == " " else line.split(separator)
    return [cell.strip() for cell in cells]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _resembles_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    numbers = sum(map(_resembles_number, filled))
    return bool(numbers) and 2 * numbers >= len(filled) and not filled[0].startswith(_COMMENT)


def _is_numbering(cells: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    filled = [cell for cell in cells if cell]
    return len(filled) > 2 and filled == [str(number) for number in range(len(filled))]


def _fitness(lines: list[str], separator: str) -> float:
    """How much of the last lines turns into numbers with this separator; a single column scores little."""
    rows = [[cell for cell in _split(line, separator) if cell] for line in lines[-21:-1] or lines]
    cells = [cell for row in rows for cell in row]
    if len(cells) <= len(rows):
        return 0.01
    return round(
        sum(len(cell) + 1 for cell in cells if _resembles_number(cell)) / sum(len(c) + 1 for c in cells), 1
    )
