"""ROS's clock in terms of ours, from probes that rosbridge stamps and sends back. The two need not agree."""

from collections import deque

AHEAD_S = 0.15  # a stamp further in the future than this comes from some other clock
_PROBES = 30


class RosClock:
    """It errs toward the past, by the quickest probe's way out: nothing is taken for younger than it is."""

    def __init__(self) -> None:
        self._offsets_s: deque[float] = deque(maxlen=_PROBES)
        self._offset_s = 0.0

    @property
    def known(self) -> bool:
        return bool(self._offsets_s)

    def learn(self, sent_s: float, stamp_s: float, received_s: float) -> None:
        if self._offset_s > received_s - stamp_s:  # ROS's clock has been set forward
            self._offsets_s.clear()
        self._offsets_s.append(sent_s - stamp_s)
        self._offset_s = max(self._offsets_s)

    def ours_s(self, stamp_s: float) -> float:
        return stamp_s + self._offset_s

    def stamp_s(self, ours_s: float) -> float:
        return ours_s - self._offset_s
