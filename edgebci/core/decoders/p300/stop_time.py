"""How long choosing Stop would take, from the response that can be seen now and the flashes that count."""

import math

from edgebci.core.hearing import Hearing
from edgebci.core.scene.flashes import MIN_TURNS_A_ROUND

# The share of a separation that is believed: from a bundle made before stops were timed, and from a learner,
# which sees only the trials that went well.
OLD_SHARE, LEARNED_SHARE = 0.96, 0.9
_MEMORY_S = 4.0
# Flashes taken to have counted, so that one loss after a quiet spell is not all. Each loss halves them.
_PRIOR_FLASHES = 8.0
_NOTICEABLE = 1.2  # times the usual stop

DROPPED = "The screen is dropping frames, so flashes are lost. Run `edgebci doctor`."
DARK = "The tiles have stopped flashing. Run `edgebci doctor`."
GAPS = "Flashes are lost in gaps in the EEG. Check the amplifier and its link."
SILENT = "Too many electrodes carry no EEG. Check the cap and its leads."
UNPROVEN = "Your response to the flashes is not clear enough to stop by. Practise, or calibrate again."
NOISY = "The EEG is noisier than in the calibration. Relax the jaw and neck, or reseat the cap."


def lacking(electrodes: list[str]) -> str:
    if electrodes[1:]:
        return f"Electrodes {', '.join(electrodes)} are left out, as they give no usable EEG. Reseat them."
    return f"Electrode {''.join(electrodes)} is left out, as it gives no usable EEG. Reseat it."


def stop_s(flashes: float, period_s: float, wait_s: float) -> float:
    """The two or three tiles of a move flash in rounds of four turns. A flash is scored `wait_s` after it."""
    return flashes * MIN_TURNS_A_ROUND * period_s + wait_s


class Losses:
    """The share of recent flashes that counted for nothing, and of recent time that the screen stood still."""

    def __init__(self) -> None:
        self._flashes = self._spoiled = self._broken = self._still_s = 0.0

    def pass_time(self, seconds: float) -> None:
        kept = math.exp(-seconds / _MEMORY_S)
        self._flashes, self._spoiled = self._flashes * kept, self._spoiled * kept
        self._broken, self._still_s = self._broken * kept, self._still_s * kept

    def count(self, scored: int = 0, spoiled: int = 0, broken: int = 0, still_s: float = 0.0) -> None:
        self._flashes += scored + spoiled + broken
        self._spoiled += spoiled
        self._broken += broken
        self._still_s += min(still_s, _MEMORY_S)

    def slowing(self) -> dict[str, float]:
        """By cause, how many times longer it takes to gather a flash that counts."""
        flashes = self._flashes + _PRIOR_FLASHES * 0.5 ** (self._spoiled + self._broken)
        on_time = min(1 - self._spoiled / flashes, 1 - self._still_s / _MEMORY_S)
        return {DROPPED: 1 / max(on_time, 0.01), GAPS: 1 / max(1 - self._broken / flashes, 0.01)}


def hearing(
    usual_flashes: float, slowing: dict[str, float], period_s: float, wait_s: float, dark_s: float
) -> Hearing:
    """`slowing` multiplies the flashes that this rider usually needs, by cause. The worst is named.

    `dark_s` is how long flashes have been awaited in vain. What is over two rounds is taken to lie ahead too.
    """
    overdue = max(0.0, dark_s / (MIN_TURNS_A_ROUND * period_s) - 2)
    slowing = slowing | {DARK: 1 + overdue}
    now_s = stop_s(usual_flashes * math.prod(slowing.values()), period_s, wait_s)
    worse = now_s > _NOTICEABLE * stop_s(usual_flashes, period_s, wait_s)
    return Hearing(now_s, max(slowing, key=slowing.__getitem__) if worse else "")
