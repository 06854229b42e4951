from edgebci.formats.events import SwitchPressed
from edgebci.lab.evaluation.figures import shares
from edgebci.lab.evaluation.scoring import Attempt, between, of_type
from edgebci.lab.evaluation.wording import Words
from tests.toy_paradigm import CUE_S, cues_of

WORDS = Words("Jaw clench", "clench/yes or clench/no", "clenches")


def has_answers(labels):
    return bool(cues_of(labels))


def score(part, labels, rate, events):
    pressed, attempts = of_type(events, SwitchPressed), []
    for mark, asked in cues_of(labels):
        found = between(pressed, mark.start / rate, mark.stop / rate)
        delay_s = found[0].t - mark.start / rate if asked and found else None
        attempts.append(Attempt(asked, CUE_S, delay_s, 0 if asked else len(found)))
    return attempts


def from_counts(counts):
    return shares(counts, idle_trials=True)
