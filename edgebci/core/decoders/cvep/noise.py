"""How noisy the components are now, and what that does to the time that a stop takes."""

import math

from edgebci.core.hearing import Hearing

LATENCY_S = 0.15  # from the eyes' arrival to the first evidence, however clean the EEG is
_QUICK_S, _SLOW_S = 0.6, 2.5
_MOST_GROWTH = 4.0  # in one hop, so that a blink is soon forgotten
_BURST = 2.5  # a hop that is louder than this counts for less by itself
_QUIETEST, _LIFELESS = 0.8, 0.1
_NOTICED = 1.25


class Noise:
    """Powers are relative to the calibration's."""

    def __init__(self, hop_s: float) -> None:
        self._quick_rate, self._slow_rate = hop_s / _QUICK_S, hop_s / _SLOW_S
        self.quick = self._slow = 1.0
        self._seen = 1.0  # the share of rows that no dropped frame has spoiled

    def scale(self, power: float, seen: float = 1.0) -> float:
        """Takes a hop's power, and gives what its evidence must be multiplied by."""
        quick = self.quick
        most = _MOST_GROWTH * quick if quick > 1.0 else _MOST_GROWTH
        bounded = power if power < most else most
        self.quick = quick = quick + self._quick_rate * (bounded - quick)
        self._slow += self._slow_rate * (bounded - self._slow)
        self._seen += self._slow_rate * (seen - self._seen)
        return 1 / max(quick, power / _BURST, _QUIETEST)

    def hearing(self, usual_s: float, electrodes_share: float) -> Hearing:
        """The time to reach a bar goes inversely with the evidence in a second."""
        if self.quick < _LIFELESS:
            return Hearing(math.inf, "There is next to no EEG. Check the cap and its reference.")
        noisy, fewer, dropped = max(1.0, self._slow), 1 / electrodes_share, 1 / max(self._seen, 0.01)
        slower, why = noisy * fewer * dropped, ""
        if slower > _NOTICED:
            why = max(
                (noisy, "The EEG is noisy. Relax the neck and jaw, or reseat the cap."),
                (fewer, "An electrode at the back of the head is out. Reseat it."),
                (dropped, "The screen is dropping frames. Run edgebci doctor."),
            )[1]
        return Hearing(LATENCY_S + (usual_s - LATENCY_S) * slower, why)
