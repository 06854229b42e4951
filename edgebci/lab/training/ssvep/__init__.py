"""Trains the SSVEP decoder, from gaze trials or from rest alone."""

from collections.abc import Sequence

from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.session import Session, Task
from edgebci.lab.training.ssvep.options import METHODS, Options

__all__ = ["METHODS", "Options", "recommend_frequencies", "train"]


def train(sessions: Sequence[Session], options: Options, task: Task) -> Part | None:
    if not task.ssvep_freqs and not any(span.hz for session in sessions for span in session.labels.spans):
        return None
    from edgebci.lab.training.ssvep.fitting import fit_and_judge

    return fit_and_judge(sessions, options, task)


def recommend_frequencies(sessions: Sequence[Session], count: int = 4, mains_hz: float = 50.0) -> list[float]:
    """Up to `count` of the frequencies gazed at, best first. Empty if the rider responds to none.

    Each was caught in most of its held-out gazes, and none is a harmonic or a close neighbour of a better one.
    """
    from edgebci.lab.training.ssvep.fitting import recommend

    return recommend(sessions, count, mains_hz)
