"""Windows for the learner, labelled by where the rider was looking (Yong et al., III.A)."""

from collections import deque

import numpy as np

from edgebci.core.decoders.hops import Hops
from edgebci.core.stream import MAX_CUE_DELAY_S, Lesson
from edgebci.formats.arrays import Array
from edgebci.formats.inputs import Pointing

LESSON_WINDOWS = 10
_MAX_CUES = 512  # waiting for their windows; past this the oldest are dropped
_AFTER_CLICK_S = 3.0


class Lessons:
    """A lesson is `features`, windows x features, and `idle`, by window: the gaze says "no control".

    That is so if the gaze was off every item at the window's end, or for at least half of it. Until the first
    `Pointing` nothing is idle. Nor are the seconds after a click: the gaze moves on while the rhythms are
    still down, and calling that rest would raise the threshold with every click.
    """

    def __init__(self, hops: Hops, window: int, features: int, out: list[Lesson]) -> None:
        self._out = out
        self._delay = hops.count(MAX_CUE_DELAY_S) + 1  # a window waits this many hops for late cues
        self._after_click = hops.count(_AFTER_CLICK_S)
        self._cues: deque[Pointing] = deque(maxlen=_MAX_CUES)
        self._waiting: deque[tuple[int, Array | None, bool]] = deque()
        self._was_off: deque[bool] = deque([False] * window, maxlen=window)
        self._off = False
        self._since_click = self._after_click
        self._features = np.zeros((LESSON_WINDOWS, features))
        self._idle = np.zeros(LESSON_WINDOWS, dtype=bool)
        self._filled = 0

    def cue(self, cue: Pointing) -> None:
        self._cues.append(cue)

    def add(self, stop: int, features: Array | None, pressed: bool) -> None:
        """Every hop. `features` is None for a window that must teach nothing."""
        self._waiting.append((stop, None if features is None else features.copy(), pressed))
        if len(self._waiting) > self._delay:
            self._label(*self._waiting.popleft())

    def _label(self, stop: int, features: Array | None, pressed: bool) -> None:
        while self._cues and self._cues[0].sample < stop:
            self._off = not self._cues.popleft().on_item
        self._was_off.append(self._off)
        self._since_click = 0 if pressed and not self._off else self._since_click + 1
        if features is None:
            return
        looked_away = self._off or 2 * sum(self._was_off) >= len(self._was_off)
        self._features[self._filled] = features
        self._idle[self._filled] = looked_away and self._since_click > self._after_click
        self._filled = (self._filled + 1) % LESSON_WINDOWS
        if not self._filled:
            self._out.append(Lesson("switch", {"features": self._features.copy(), "idle": self._idle.copy()}))
