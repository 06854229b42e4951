"""A table of numbers in a text file: its separator, decimal mark, title lines, column names and rows."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from edgebci.formats.arrays import Array
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import clock_times, syntax, titles
from edgebci.formats.recordings.names import is_electrode, is_trigger
from edgebci.formats.recordings.spool import Spool
from edgebci.formats.recordings.text import UNDECODED, lines_of

_SAMPLE_LINES = 300
_BLOCK_ROWS = 2048


@dataclass
class Rows:
    numbers: Spool
    changes: list[tuple[int, int, str]] = field(default_factory=list)  # row, column and new text
    abandoned: list[int] = field(default_factory=list)  # spare columns that turned out to hold no markers
    warnings: list[str] = field(default_factory=list)


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(len(syntax.trimmed(cells)) for cells in rows).most_common(1)[0][0] if rows else 0


def _is_time_or_blank(cell: str) -> bool:
    return cell.lower() in syntax.MISSING or not math.isnan(clock_times.seconds(cell))


class Table:
    """Making one looks only at the first lines. `convert` then reads them all."""

    def __init__(self, path: Path, encoding: str) -> None:
        self.path = path
        self._encoding = encoding
        self._open_ended = False  # whether a row may have one more cell, with a marker
        lines = list(islice(self._lines(), _SAMPLE_LINES))
        self._separator = syntax.separator_of([line for _, line in lines])
        rows = [syntax.split(line, self._separator) for _, line in lines]
        first = titles.first_sample(rows, _usual_width([cells for cells in rows if syntax.is_data(cells)]))
        if first is None:
            raise BadInput(
                f"{path} holds no table of numbers in its first {_SAMPLE_LINES} lines. Is it a recording? "
                "docs/research/recordings.md lists the formats that can be read."
            )
        if syntax.is_numbering(rows[first]) and first + 1 < len(rows):
            first += 1
        self._first_line = lines[first][0]
        self.preamble = "".join(unicodedata.normalize("NFKC", line) for _, line in lines[:first])
        self.sample = [cells for cells in rows[first:] if syntax.is_data(cells)] or rows[first:]
        self.width = _usual_width(self.sample)
        self.names, self.units = self._header(rows[:first])
        if (
            self.width == (len(self.names) + 1 if self.names else self._widest_start() + 1)
            and self._ends_in_markers()
        ):
            self.width -= 1  # a marker column without a name is no regular one: any row may lack it
        self._filled = self.width  # a row with fewer cells has lost some
        self.width = max(self.width, len(self.names))
        self._decimal_comma = self._has_decimal_comma()

    def values(self, column: int) -> list[float] | None:
        """A column's numbers in the first lines, or None if it holds text or nothing."""
        cells = [
            row[column]
            for row in self.sample
            if column < len(row) and row[column].lower() not in syntax.MISSING
        ]
        if 10 * sum(map(syntax.resembles_number, cells)) <= len(cells):
            return None
        return [value for cell in cells if (value := self._number(cell)) is not None]

    def is_sparse(self, column: int) -> bool:
        """Whether most of the first lines leave it blank."""
        return 2 * sum(cell.lower() in syntax.MISSING for cell in self._cells(column)) > len(self.sample)

    def holds_clock_times(self, column: int) -> bool:
        return clock_times.are_fine(self._cells(column))

    def _cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.sample]

    def _widest_start(self) -> int:
        return max(len(syntax.trimmed(cells)) for cells in self.sample[:2])

    def _ends_in_markers(self) -> bool:
        """Whether the last column holds codes or words that seldom change."""
        cells = self._cells(self.width - 1)
        seldom = 2 * sum(a != b for a, b in pairwise(cells)) < len(cells)
        return self.width > 1 and seldom and all(map(syntax.could_be_marker, cells))

    def convert(
        self, numeric: list[int], textual: list[int], spare: list[int], samples: int, clock: int | None
    ) -> Rows:
        """The `numeric` columns as numbers, and each change in the `textual` ones.

        The `spare` ones are textual for as long as they could hold markers. Column `width` has no name.
        The first `samples` numeric columns hold samples, and a blank in those is a loss.
        The `clock` column, if any, is the last of them, and its times of day become seconds.
        """
        self._open_ended = self.width in (*textual, *spare)
        textual = [*textual, *spare]
        result = Rows(Spool(len(numeric)))
        current = dict.fromkeys(textual, "")
        fewest = max([self._filled if self._filled - 1 not in textual else 0, *(c + 1 for c in numeric)])
        plain = [column for column in numeric if column != clock]
        rows, row = self._rows(fewest, plain, clock, result.warnings), 0
        blanks, first_blank, longer = 0, 0, 0
        first_longer: tuple[int, list[str]] | None = None
        counts: Counter[int] = Counter()
        while block := list(islice(rows, _BLOCK_ROWS)):
            values = self._block(block, plain)
            if clock is not None:
                values = np.column_stack([values, [clock_times.seconds(cells[clock]) for _, cells in block]])
            result.numbers.append(values)
            if (absent := ~np.isfinite(values[:, :samples])).any():
                first_blank = first_blank or block[int(absent.any(axis=1).argmax())][0]
                blanks += int(absent.sum())
            for number, cells in block:
                for column in textual:
                    if (text := cells[column] if column < len(cells) else "") != current[column]:
                        current[column] = text
                        counts[column] += 1
                        if column in spare and (UNDECODED in text or counts[column] > 100 + row // 2):
                            textual = [other for other in textual if other != column]
                            result.abandoned.append(column)
                        else:
                            result.changes.append((row, column, self._marker(text, number)))
                if len(cells) > self.width and cells[self.width]:
                    longer, first_longer = longer + 1, first_longer or (number, cells)
                row += 1
        if first_longer and (longer == 1 or self.width in result.abandoned):
            raise self._misfit(*first_longer)  # a stray separator, rather than a column
        if blanks:
            result.warnings.append(
                f"cells without a number are taken as lost: {blanks}, from line {first_blank}."
            )
        return result

    def _lines(self) -> Iterator[tuple[int, str]]:
        return (
            entry for entry in lines_of(self.path, self._encoding) if entry[1].strip(syntax.PADDING + ',;|"')
        )

    def _header(self, rows: list[list[str]]) -> tuple[list[str], list[str]]:
        """The line above the numbers holds names, or units under names, unless it is a title or a comment."""
        rows = [[unicodedata.normalize("NFKC", cell) for cell in row] for row in rows]
        units = rows.pop() if rows and syntax.are_units(rows[-1]) else []
        names = syntax.trimmed(rows[-1]) if rows else []
        if names and syntax.is_comment(names[0]):
            first = names[0].lstrip("%# ")
            names = names[1:] if self._separator == " " and not first else [first, *names[1:]]
            names = names if len(names) == self.width else []
        if self.preamble.rstrip().rpartition("\n")[2].count('"') % 2 and len(names) < self.width:
            raise BadInput(
                f"{self.path}: a quoted name above line {self._first_line} spans lines. Put it on one."
            )
        is_title = len(names) == 1 < self.width and len(re.findall("[,;|\t]", names[0])) < self.width - 1
        if len(listed := titles.stated_names(self.preamble)) == self.width:
            names = listed
        elif is_title or syntax.is_numbering(names) or titles.is_key_and_value(names, self.width):
            names = []
        elif self._has_row_numbers(names):
            names = ["", *names]  # R gives its row numbers no name
        elif names and len(names) < self.width - self._ends_in_markers():
            raise BadInput(
                f"{self.path}: the rows from line {self._first_line} have {self.width} columns, but the line "
                f"above names {len(names)}. Give each column one name, use one separator throughout, and "
                "do not use it as the decimal mark too."
            )
        if any(UNDECODED in name for name in names):
            raise BadInput(f"{self.path}: the column names are not UTF-8 text. Save the file as UTF-8.")
        return names, [unit.strip("()[]-") for unit in units]

    def _has_row_numbers(self, names: list[str]) -> bool:
        """Whether the column that lacks a name is the first, and not a last one of markers."""
        if not (len(names) == self.width - 1 > 0 and self._cells(0)[:3] == ["1", "2", "3"]):
            return False
        return is_electrode(names[0]) or is_trigger(names[-1]) or not self._ends_in_markers()

    def _has_decimal_comma(self) -> bool:
        numbers = [cell for row in self.sample for cell in row if syntax.NUMBER.fullmatch(cell)]
        commas = [cell for cell in numbers if "," in cell]
        if len(commas) <= sum("." in cell for cell in numbers):
            return False
        if self._separator != ";" and all(syntax.GROUPED.fullmatch(cell) for cell in commas):
            raise BadInput(
                f"{self.path}: the comma in {commas[0]!r} could mark decimals or thousands. "
                "Save the file with a decimal point and no thousands separator."
            )
        return True

    def _rows(
        self, fewest: int, numeric: list[int], clock: int | None, warnings: list[str]
    ) -> Iterator[tuple[int, list[str]]]:
        """Runs one line behind, because only the last line may be faulty."""
        held: tuple[int, list[str]] | None = None
        line, shortest = "", math.inf
        for number, text in self._lines():
            if number < self._first_line or syntax.is_comment(text):
                continue
            if held:
                if not self._fits(held[1], fewest):
                    raise self._misfit(*held)
                shortest = min(shortest, len(held[1][-1]))
                yield held
            held, line = (number, syntax.split(text, self._separator)), text
        if held is None:
            return
        number, cells = held
        ended = line.endswith("\n")
        if (
            not self._fits(cells, fewest)
            or any(self._number(cells[column]) is None for column in numeric)
            or (clock is not None and not _is_time_or_blank(cells[clock]))
        ):
            warnings.append(f"the last line ({number}) is cut short or is not a sample, and is left out.")
        elif not ended and len(cells) - 1 in numeric and len(cells[-1]) < shortest < math.inf:
            warnings.append(
                f"the last line ({number}) seems cut off inside its last number, and is left out."
            )
        else:
            yield held

    def _fits(self, cells: list[str], fewest: int) -> bool:
        if len(cells) < fewest or any(cells[self.width + self._open_ended :]):
            return False
        return len(cells) <= self.width or syntax.could_be_marker(cells[self.width])

    def _misfit(self, line: int, cells: list[str]) -> BadInput:
        return BadInput(
            f"{self.path}, line {line} has {len(cells)} cells, and the others have {self.width}. "
            "Correct or delete that line."
        )

    def _block(self, block: list[tuple[int, list[str]]], columns: list[int]) -> Array:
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
        if cell.lower() in syntax.MISSING:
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
        """Zero and blanks are no marker, and 3.000 is 3."""
        if UNDECODED in cell:
            raise BadInput(
                f"{self.path}, line {line}: this marker is not UTF-8 text. Save the file as UTF-8."
            )
        value = self._number(cell)
        if value is None:
            return cell
        return "" if value == 0 or math.isnan(value) else f"{value:.15g}"
