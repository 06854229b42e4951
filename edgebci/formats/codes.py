"""The codes that tiles show: edgebci's own, and the file that describes another lab's."""

from functools import cache
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded

BIT_HZ = 60.0
BITS = 127
MAX_CODES = 64
_SLOT_BITS = 3  # 50 ms: shifts any closer draw much the same response
_CYCLE_S = (0.2, 5.0)
_MAX_FILE_BYTES = 1 << 18
_EXAMPLE = '{"frame_hz": 60, "codes": ["0110...", ...]}'


class Codes(msgspec.Struct, frozen=True):
    """A character a frame. All start together, and repeat."""

    frame_hz: Annotated[float, Meta(ge=10, le=1000)]
    codes: Annotated[
        tuple[Annotated[str, Meta(pattern=r"\A[01]+\Z")], ...], Meta(min_length=1, max_length=MAX_CODES)
    ]

    @property
    def cycle_s(self) -> float:
        return len(self.codes[0]) / self.frame_hz

    def families(self) -> tuple[list[int], list[float]]:
        """Codes that are shifts of one another form a family, and share a template.

        Gives each code's family, and how far ahead of that family's first code it runs, in cycles.
        """
        doubled: list[str] = []
        families, leads = [], []
        for code in self.codes:
            family = next((index for index, first in enumerate(doubled) if code in first), len(doubled))
            if family == len(doubled):
                doubled.append(2 * code)
            families.append(family)
            leads.append(doubled[family].index(code) / len(code))
        return families, leads


@cache
def own_codes() -> Codes:
    """The m-sequence of x^7 + x^6 + 1, shifted. Each shift is the furthest from all before it, so a small
    menu's are far apart."""
    bits = [1, 0, 1, 1, 0, 0, 1]
    while len(bits) < BITS:
        bits.append(bits[-7] ^ bits[-6])
    sequence = "".join(map(str, bits))
    shifts, free = [0], list(range(_SLOT_BITS, BITS - _SLOT_BITS + 1, _SLOT_BITS))
    while free:
        shifts.append(max(free, key=lambda a: min(min((a - b) % BITS, (b - a) % BITS) for b in shifts)))
        free.remove(shifts[-1])
    return Codes(BIT_HZ, tuple(sequence[shift:] + sequence[:shift] for shift in shifts))


def read_codes(path: Path) -> Codes:
    try:
        codes = msgspec.json.decode(read_bounded(path, _MAX_FILE_BYTES), type=Codes)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadInput(f"Cannot read the codes in {path}: {error}. Write them like {_EXAMPLE}.") from error
    if len(set(map(len, codes.codes))) > 1:
        raise BadInput(
            f"The codes in {path} differ in length. Give one whole cycle of each, all equally long."
        )
    if len(set(codes.codes)) < len(codes.codes):
        raise BadInput(f"{path} has the same code twice, and no decoder could tell them apart. Remove one.")
    if not _CYCLE_S[0] <= codes.cycle_s <= _CYCLE_S[1]:
        raise BadInput(
            f"A cycle of the codes in {path} lasts {codes.cycle_s:.2f} s, and must last from {_CYCLE_S[0]:g} to "
            f"{_CYCLE_S[1]:g} s. Check frame_hz, and give one cycle of each code."
        )
    return codes
