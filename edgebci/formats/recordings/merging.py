"""One list of markers from all the places that hold them, in which each event counts once."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable

from edgebci.formats.recordings.doubles import DOUBLE_S
from edgebci.formats.recordings.mapping import is_ours
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.recordings.source import BOUNDARY, Line

_OF_AN_ITEM = re.compile(r"trial.*|flash/\d.*")
_SAME_CUE_S = 0.02  # flashes of unknown items may follow each other closely, but not within about a frame


def by_onset(markers: Iterable[Annotation]) -> list[Annotation]:
    return sorted(markers, key=lambda marker: marker.onset_s)


def _near(sorted_s: list[float], time_s: float, reach_s: float) -> bool:
    place = bisect_left(sorted_s, time_s - reach_s)
    return place < len(sorted_s) and sorted_s[place] <= time_s + reach_s


def _unseen(markers: list[Annotation], seen: list[Annotation]) -> list[Annotation]:
    """If most of `markers` are in `seen` too, they are a second copy, and only the rest are news."""
    onsets_s = defaultdict(list)
    for marker in by_onset(seen):
        onsets_s[marker.text].append(marker.onset_s)
    news = [marker for marker in markers if not _near(onsets_s[marker.text], marker.onset_s, DOUBLE_S)]
    return news if 2 * (len(markers) - len(news)) > min(len(markers), len(seen)) else markers


def _doubles_warning(count: int) -> list[str]:
    return [f"{count} markers repeat an event that is already marked, and count once."] if count else []


def joined(groups: list[list[Annotation]], warnings: list[str]) -> list[Annotation]:
    """Of groups that copy each other, such as one stream recorded twice, the first gives the times."""
    found: list[Annotation] = []
    for group in groups:
        found += _unseen(group, found) if found else group
    warnings += _doubles_warning(sum(map(len, groups)) - len(found))
    return found


def of_lines(lines: list[Line], rate: float, warnings: list[str]) -> list[Annotation]:
    """Where one code means different events on different channels, it takes its channel's name: `STI 002/1`."""
    lines = [line for line in lines if line.markers]
    lines = [line for line in lines if not any(_is_bit_of(line, other, rate) for other in lines)]
    lines.sort(key=lambda line: -len(_codes(line.markers)))
    alike = len(lines) > 1 and len(_codes(lines[0].markers)) == 1  # so no one of them is the main channel
    found: list[Annotation] = []
    named = []
    for line in lines:
        news = _unseen(line.markers, found)
        rivals = [m for other in lines if other is not line for m in other.markers] if alike else found
        copy = _unseen(line.markers, rivals) != line.markers
        if not copy and any(not is_ours(code) for code in _codes(news) & _codes(rivals)):
            named.append(line.label)
            news = [marker._replace(text=f"{line.label}/{marker.text}") for marker in news]
        warnings += _doubles_warning(len(line.markers) - len(news))
        found += news
    if named:
        warnings.append(
            f"trigger channels share codes, so those of {', '.join(named)} are written NAME/CODE. "
            "`marker_column` in a mapping file chooses one channel."
        )
    return found


def _codes(markers: list[Annotation]) -> set[str]:
    return {marker.text for marker in markers}


def _is_bit_of(line: Line, total: Line, rate: float) -> bool:
    """Neuromag files hold each trigger input by itself, and again as one bit of their sum."""
    codes = _codes(total.markers)
    if (
        len(_codes(line.markers)) > 1
        or len(codes) < 2
        or not all(c.isdecimal() and len(c) < 10 for c in codes)
    ):
        return False
    rises, before, end = defaultdict(list), 0, -1
    for onset_s, duration_s, text in total.markers:
        at, code = round(onset_s * rate), int(text)
        raised = code & ~before if at == end else code
        for bit in range(raised.bit_length()):
            if raised >> bit & 1:
                rises[bit].append(at)
        before, end = code, at + max(round(duration_s * rate), 1)
    return [round(marker.onset_s * rate) for marker in line.markers] in rises.values()


def with_listed(
    own: list[Annotation], listed: list[Annotation], rate: float, has_meaning: Callable[[str], bool]
) -> list[Annotation]:
    """A list of events beside a recording stands in for the markers at the same instants, unless it says less."""
    if not listed:
        return own
    meant = {text: has_meaning(text) for text in _codes(own) | _codes(listed)}
    all_s = sorted(marker.onset_s for marker in listed)
    meant_s = sorted(marker.onset_s for marker in listed if meant[marker.text])
    kept = [
        marker
        for marker in own
        if marker.text == BOUNDARY
        or not _near(meant_s if meant[marker.text] else all_s, marker.onset_s, 1.5 / rate)
    ]
    return joined([listed, kept], [])


def once(markers: list[Annotation], rate: float, warnings: list[str]) -> list[Annotation]:
    """Without those that repeat the last of their text too soon to be a new event. `markers` are by onset."""
    reach_s = {text: _reach_s(text, rate) for text in _codes(markers)}
    kept: list[Annotation] = []
    latest: dict[str, int] = {}
    doubles = 0
    for marker in markers:
        first = kept[latest[marker.text]] if marker.text in latest else None
        if first is None or marker.onset_s - first.onset_s >= reach_s[marker.text]:
            latest[marker.text] = len(kept)
            kept.append(marker)
            continue
        doubles += marker.text != BOUNDARY
        if marker.duration_s > first.duration_s:
            kept[latest[marker.text]] = first._replace(duration_s=marker.duration_s)
    warnings += _doubles_warning(doubles)
    return kept


def _reach_s(text: str, rate: float) -> float:
    if text == BOUNDARY:
        return 0.5 / rate
    if is_ours(text):
        return DOUBLE_S - 0.5 / rate if _OF_AN_ITEM.fullmatch(text) and rate > 50 else _SAME_CUE_S
    return min(1.5 / rate, _SAME_CUE_S)
