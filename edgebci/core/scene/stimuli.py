"""Plays every paradigm's stimulus, counted in frames. No clock and no drawing, so the simulator runs the same code."""

import math
import random

from edgebci.core.scene.player import Frame, Stimulus
from edgebci.core.scene.reports import AnyReport, FramesDropped, FrameShown
from edgebci.core.scene.state import Screen
from edgebci.paradigms import having, plug

ALIVE_EVERY_S = 0.03


class Stimuli:
    """For each refresh: `frame = next_frame(screen)`, draw it, flip, then `shown(the time of the flip)`."""

    def __init__(self, refresh_hz: float, seed: int | None = None) -> None:
        self.refresh_hz = refresh_hz
        self.dropped = 0  # frames, since the start
        rng = random.Random(seed)
        self._players: list[Stimulus] = [
            plug(kind, "stimulus").Player(refresh_hz, rng) for kind in having("stimulus")
        ]
        self._refreshes = 0  # dropped ones too, so that flicker keeps its phase
        self._frame = Frame()
        self._shown_s: float | None = None
        self._alive_s = -math.inf

    def next_frame(self, screen: Screen) -> Frame:
        frame = Frame()
        for player in self._players:
            frame = player.play(screen, self._refreshes, frame)
        self._refreshes += 1
        self._frame = frame
        return frame

    def shown(self, at_s: float) -> list[AnyReport]:
        """What to tell the engine, now that the last frame has reached the screen."""
        reports: list[AnyReport] = []
        if self._shown_s is not None and (missed := round((at_s - self._shown_s) * self.refresh_hz) - 1) > 0:
            self.dropped += missed
            self._refreshes += missed
            reports.append(FramesDropped(self._shown_s, at_s, missed))
        self._shown_s = at_s
        for player in self._players:
            reports += player.shown(self._frame, at_s)
        if at_s - self._alive_s >= ALIVE_EVERY_S:
            self._alive_s = at_s
            reports.append(FrameShown(at_s))
        return reports
