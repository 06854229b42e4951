"""Plays every paradigm's stimulus, counted in frames. No clock and no drawing, so the simulator runs the same code."""

import math
import random

from edgebci.core.scene.player import Frame, Stimulus
from edgebci.core.scene.reports import AnyReport, FramesDropped, FrameShown
from edgebci.core.scene.state import Screen
from edgebci.paradigms import having, plug

ALIVE_EVERY_S = 0.03
_MAX_AHEAD = 3.0  # refreshes: after a stall, a queue of buffers takes two flips at once
_TOLERANCE = 0.005  # of the refresh rate, for the error in measuring it


class Stimuli:
    """For each refresh: `frame = next_frame(screen)`, draw it, flip, then `shown(the time of the flip)`."""

    def __init__(self, refresh_hz: float, seed: int | None = None) -> None:
        self.refresh_hz = refresh_hz
        self.dropped = 0  # frames, since the start
        self.live = True  # False while flips come faster than the screen could show them
        rng = random.Random(seed)
        self._players: list[Stimulus] = [
            plug(kind, "stimulus").Player(refresh_hz, rng) for kind in having("stimulus")
        ]
        self._refreshes = 0  # dropped ones too, so that flicker keeps its phase
        self._frame = Frame()
        self._shown_s: float | None = None
        self._alive_s = -math.inf
        self._ahead = self._late = 0.0  # in refreshes

    def next_frame(self, screen: Screen) -> Frame:
        frame = Frame()
        for player in self._players:
            frame = player.play(screen, self._refreshes, frame)
        self._refreshes += 1
        self._frame = frame
        return frame

    def shown(self, at_s: float) -> list[AnyReport]:
        """What to tell the engine, now that the last frame has reached the screen."""
        before_s, self._shown_s = self._shown_s, at_s
        missed = 0 if before_s is None else self._keep_time((at_s - before_s) * self.refresh_hz)
        reports = [report for player in self._players for report in player.shown(self._frame, at_s)]
        since_s, due = self._alive_s, at_s - self._alive_s >= ALIVE_EVERY_S
        if due:
            self._alive_s = at_s
        if not self.live:  # nothing was seen, and the silence stops the chair
            return [self._drop(since_s, at_s, round((at_s - since_s) * self.refresh_hz))] if due else []
        if missed and before_s is not None:
            self._refreshes += missed
            reports.insert(0, self._drop(before_s, at_s, missed))
        return [*reports, FrameShown(at_s)] if due else reports

    def _keep_time(self, refreshes: float) -> int:
        """The refreshes missed by a flip that took this many. Fractions add up, so a slow screen counts too."""
        self._ahead = min(max(0.0, self._ahead + 1 - refreshes - _TOLERANCE), _MAX_AHEAD + 0.1)
        self.live = self._ahead <= _MAX_AHEAD
        whole = round(refreshes + self._late)
        late = refreshes + self._late - whole
        self._late = math.copysign(max(0.0, abs(late) - _TOLERANCE), late)
        return max(0, whole - 1)

    def _drop(self, from_s: float, until_s: float, count: int) -> FramesDropped:
        self.dropped += count
        return FramesDropped(from_s, until_s, count)
