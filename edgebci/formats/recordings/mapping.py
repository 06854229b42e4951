"""A lab's own markers, channel names, unit and rate, put into our terms. docs/research/recordings.md shows the file."""

import re
import unicodedata
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_toml, validated
from edgebci.formats.recordings.recording import Annotation
from edgebci.formats.settings.section import Section

VERSION = 1
_ID = r"[1-9]\d*"
_INSTANT = re.compile(
    rf"trial(/none|/{_ID}(\+{_ID})*)?|flash/({_ID}(/(non)?target)?|(non)?target)|feedback(/error|/correct)?|boundary|consent/.+"
)
_SPAN = re.compile(r"ssvep/\d+(\.\d+)?|rest|task|motor|spoiled")


class MarkerRule(Section, frozen=True):
    to: str
    duration_s: Annotated[float, Meta(gt=0, le=86_400)] | None = None
    until: str = ""  # the lab's marker that ends the span

    def __post_init__(self) -> None:
        if self.duration_s and self.until:
            raise ValueError("give `duration_s` or `until`, not both")


class Variables(Section, frozen=True):
    """The names of a MATLAB file's variables."""

    data: str
    rate: str = ""
    channels: str = ""
    markers: str = ""  # a code for each sample, or for each of `marker_samples`
    marker_samples: str = ""

    def __post_init__(self) -> None:
        if self.marker_samples and not self.markers:
            raise ValueError("`marker_samples` needs `markers`, the variable with their codes")


class Mapping(Section, frozen=True):
    version: int = VERSION
    rate: Annotated[float, Meta(gt=0, le=1e6)] | None = None
    unit: Literal["V", "mV", "uV", "nV"] | Annotated[float, Meta(gt=0, le=1e9)] | None = None
    stream: str = ""
    marker_column: str = ""
    channels: dict[str, str] = {}  # noqa: RUF012  (msgspec copies an empty default)
    markers: dict[str, str | MarkerRule] = {}  # noqa: RUF012
    matlab: Variables | None = None

    def marks(self, label: str) -> bool:
        """Whether `marker_column` names this channel or column."""
        return bool(self.marker_column) and same_name(label) == same_name(self.marker_column)

    def names_marker(self, text: str) -> bool:
        return _match(_rules(self), text) is not None


def load_mapping(path: Path | None) -> Mapping:
    if path is None:
        return Mapping()
    table = read_toml(path)
    if isinstance(version := table.get("version"), int) and version > VERSION:
        raise BadInput(f"{path} is a version {version} mapping, and we read up to {VERSION}. Update edgebci.")
    if not table:
        raise BadInput(f"{path} maps nothing. docs/research/recordings.md shows what a mapping file holds.")
    mapping = validated(table, Mapping, path)
    for theirs, rule in _rules(mapping):
        if theirs.count("*") > 1 or ("*" in rule.to and "*" not in theirs):
            raise BadInput(
                f"{path}: markers.{theirs!r}: use one * on the left, to stand for the * on the right."
            )
        if rule.to and "*" not in rule.to:
            _check_ours(rule.to, f"{path}: markers.{theirs!r}")
    return mapping


def same_name(text: str) -> str:
    """Case and spacing do not count: BrainVision pads `S  1` to four characters."""
    return "".join(unicodedata.normalize("NFKC", text).split()).casefold()


def translate_markers(
    mapping: Mapping, markers: list[Annotation], name: str
) -> tuple[list[Annotation], list[str]]:
    """The markers (by onset) in our terms, and warnings. Those that no rule names stay as they are."""
    rules = _rules(mapping)
    matches = {text: _match(rules, text) for text in {marker.text for marker in markers}}
    translated = []
    for place, marker in enumerate(markers):
        if (match := matches[marker.text]) is None:
            translated.append(marker)
            continue
        _, rule, text = match
        if not text:
            continue
        where = f"{name}: the marker {marker.text!r} at {marker.onset_s:.2f} s"
        _check_ours(text, where)
        duration_s = rule.duration_s or marker.duration_s
        if rule.until:
            later = (markers[i] for i in range(place + 1, len(markers)))
            if (end := next((m for m in later if _wildcard(rule.until, m.text) is not None), None)) is None:
                raise BadInput(
                    f"{where} is never followed by {rule.until!r}. Correct `until`, or give `duration_s`."
                )
            duration_s = end.onset_s - marker.onset_s
        if _SPAN.fullmatch(text) and not duration_s:
            raise BadInput(
                f'{where} has no duration, and {text} needs one. Map it as {{ to = "{text}", duration_s = 5 }}.'
            )
        translated.append(Annotation(marker.onset_s, duration_s, text))
    used = {match[0] for match in matches.values() if match}
    unused = [repr(theirs) for theirs, _ in rules if theirs not in used]
    return translated, [f"no marker matches the mapping's {', '.join(unused)}."] if unused else []


def is_ours(text: str) -> bool:
    return bool(_INSTANT.fullmatch(text) or _SPAN.fullmatch(text))


def _rules(mapping: Mapping) -> list[tuple[str, MarkerRule]]:
    """Exact names first, then patterns in the order written."""
    rules = [
        (key, MarkerRule(rule) if isinstance(rule, str) else rule) for key, rule in mapping.markers.items()
    ]
    return sorted(rules, key=lambda rule: "*" in rule[0])


def _match(rules: list[tuple[str, MarkerRule]], text: str) -> tuple[str, MarkerRule, str] | None:
    for theirs, rule in rules:
        if (part := _wildcard(theirs, text)) is not None:
            return theirs, rule, rule.to.replace("*", re.sub(r"^0+(?=\d)", "", part))
    return None


def _wildcard(pattern: str, text: str) -> str | None:
    """What the * stands for ("" if there is none), or None if `text` does not match."""
    before, star, after = map(re.escape, same_name(pattern).partition("*"))
    match = re.fullmatch(f"{before}({'.+' if star else ''}){after}", same_name(text))
    return match[1] if match else None


def _check_ours(text: str, where: str) -> None:
    if not is_ours(text):
        raise BadInput(
            f"{where} maps to {text!r}, which is not one of our annotations. Use one such as trial/3, "
            "flash/3/target, ssvep/13 or rest; docs/research/recordings.md lists them."
        )
