"""Where 10-20 and 10-10 electrodes lie on a drawing of the head."""

import math
import re

_ROWS = {"fp": 4, "af": 3, "f": 2, "fc": 1, "ft": 1, "c": 0, "t": 0, "cp": -1, "tp": -1, "p": -2, "po": -3}
_ROWS |= {"o": -4, "i": -5}
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def position(channel: str) -> tuple[float, float] | None:
    """From above: Cz at the origin, the nose along +y, the ring Fpz-T8-Oz-T7 at radius 1. None if unknown."""
    match = re.fullmatch(r"([a-z]+?)(z|[1-9]|10)", _OLD_NAMES.get(channel.lower(), channel.lower()))
    if not match or match[1] not in _ROWS:
        return None
    row = _ROWS[match[1]]
    if match[2] == "z":
        return 0.0, row / 4
    number = int(match[2])
    side = -1 if number % 2 else 1
    # Each row runs from the midline to its point on the ring; the end rows have only that point.
    share = 1.0 if abs(row) >= 4 else (number + 1) // 2 / 4
    angle = math.radians(18 * min(max(row, -4), 4))
    reach = max(1.0, abs(row) / 4)
    return side * share * reach * math.cos(angle), (1 - share**2) * row / 4 + share**2 * reach * math.sin(
        angle
    )
