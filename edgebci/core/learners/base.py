"""The contracts of learning.

`edgebci.core.learners.<kind>.create(part, stream)` builds the learner that `part.adapt` names.
"""

from typing import Protocol

from edgebci.core.stream import Lesson
from edgebci.formats.arrays import Arrays
from edgebci.formats.inputs import ModelUpdate


class Learner(Protocol):
    """One decoder's learning: deterministic, in fixed memory, with no I/O."""

    def learn(self, lesson: Arrays) -> Arrays | None:
        """New weights for `Decoder.apply`, or None if there are none, or they validated worse."""

    def state(self) -> Arrays:
        """All that must survive a reboot."""

    def restore(self, state: Arrays) -> None:
        """Raises ValueError if the state does not fit."""


class Learning(Protocol):
    """Where lessons go: straight to the learners in a replay, to the learner process on the chair."""

    def submit(self, lesson: Lesson) -> None: ...

    def poll(self) -> list[ModelUpdate]: ...

    def close(self) -> None: ...
