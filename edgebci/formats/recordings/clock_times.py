"""Time stamps that a text file writes as times of day. A date before them is not read, so its form does not matter."""

import math
import re

_STAMP = re.compile(r"(?:.*[T ])?(\d?\d):([0-5]\d):([0-5]\d)([.,]\d+)?(?:Z|[-+]\d\d:?\d\d| ?[AP]M)?")


def are_fine(cells: list[str]) -> bool:
    """Whether most are such stamps, with the fraction of a second that timing a sample takes."""
    return 2 * sum(bool(stamp and stamp[4]) for stamp in map(_STAMP.fullmatch, cells)) > len(cells)


def seconds(cell: str) -> float:
    """Since midnight; NaN if it is no stamp."""
    if not (stamp := _STAMP.fullmatch(cell)):
        return math.nan
    return 3600 * int(stamp[1]) + 60 * int(stamp[2]) + float(stamp[3] + (stamp[4] or "").replace(",", "."))
