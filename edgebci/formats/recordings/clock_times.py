"""Time stamps that a text file writes as ISO 8601 dates, or as times of day."""

import math
import re
from datetime import UTC, datetime

_STAMP = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d([.,]\d+)?(Z|[-+]\d\d:?\d\d)?")


def are_fine(cells: list[str]) -> bool:
    """Whether most are such stamps, with the fraction of a second that timing a sample takes."""
    return 2 * sum(bool(stamp and stamp[2]) for stamp in map(_STAMP.fullmatch, cells)) > len(cells)


def seconds(cell: str) -> float:
    """NaN if it is no stamp. Only differences matter, so one without a zone is taken as UTC."""
    if not (stamp := _STAMP.fullmatch(cell)):
        return math.nan
    try:
        moment = datetime.fromisoformat(cell if stamp[1] else f"1970-01-02T{cell}")
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
