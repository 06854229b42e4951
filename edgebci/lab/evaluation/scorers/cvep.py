"""Scores choices among coded tiles."""

from collections.abc import Iterable

from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import CodeSelected, Event
from edgebci.formats.recordings.coded import answered_spans
from edgebci.formats.recordings.labels import Labels
from edgebci.lab.evaluation import intervals
from edgebci.lab.evaluation.figures import Counts, Figures, shares
from edgebci.lab.evaluation.scoring import Attempt, between, of_type
from edgebci.lab.evaluation.wording import Words

WORDS = Words(
    "Coded menu", "coded/3 or coded/none", "gazes", right="Right", extent="{trials} gazes, {idle} idle"
)


def has_answers(labels: Labels) -> bool:
    return bool(answered_spans(labels))


def score(part: Part, labels: Labels, rate: float, events: Iterable[Event]) -> list[Attempt]:
    """A span has one choice at most."""
    chosen, options, attempts = of_type(events, CodeSelected), len(part.params["codes"]), []
    for start, stop, code in answered_spans(labels, options):
        start_s, cued = start / rate, code is not None
        if found := between(chosen, start_s, stop / rate):
            spent_s, right = found[0].t - start_s, found[0].options == (code,)
            attempts.append(Attempt(cued, spent_s, spent_s if right else None, int(not right), options))
        else:
            attempts.append(Attempt(cued, stop / rate - start_s, options=options))
    return attempts


def from_counts(counts: Counts) -> Figures:
    return shares(counts, intervals.share, idle_trials=True)
