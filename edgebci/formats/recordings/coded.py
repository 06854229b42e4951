"""The annotations coded/3, coded/none and coded: spans in which all codes start together, and repeat."""

from typing import NamedTuple

from edgebci.formats.codes import MAX_CODES
from edgebci.formats.errors import BadInput
from edgebci.formats.inputs import Coded
from edgebci.formats.recordings.labels import Labels, Mark

SHOWN = {"coded": 1}


class CodedSpan(NamedTuple):
    start: int
    stop: int
    code: int | None  # from 1. None: the rider looked at no code on offer


def cue(mark: Mark) -> Coded:
    return Coded(mark.start, stop=max(mark.stop, mark.start + 1))


def answered_spans(labels: Labels, count: int = MAX_CODES) -> list[CodedSpan]:
    """`count` is how many codes there are."""
    spans = []
    for start, stop, kind, details in labels.marks:
        if kind != "coded" or not details:
            continue
        answer = "/".join(details)
        if answer != "none" and not (answer.isdecimal() and len(answer) < 4 and 1 <= int(answer) <= count):
            raise BadInput(
                f"Cannot use the annotation {'coded/' + answer!r}. Write coded/none, or coded/1 to coded/{count}: "
                "the codes are numbered from 1, in the order of the file given to --codes."
            )
        if stop > start:
            spans.append(CodedSpan(start, stop, None if answer == "none" else int(answer)))
    return spans
