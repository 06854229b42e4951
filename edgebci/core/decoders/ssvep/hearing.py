"""How long a gaze, or a look away, would take to be decided now. Every SSVEP method shares this.

After a fixed delay, evidence grows in proportion to the signal-to-noise ratio. So the rest of the rider's usual
time stretches with whatever lowers that ratio.
"""

import math
from collections import deque

import numpy as np

from edgebci.core.hearing import Hearing
from edgebci.formats.bundle.contents import Part
from edgebci.formats.inputs import Spoiled

ONSET_S = 1.0  # the eyes move, the response builds up, and a frame fills
LONGEST_GAZE_S = 5.5  # a response fades and its phase wanders, so a gaze unheard by then may never be
UNTESTED_S = 5.0  # for a rider whose gazes were never timed
UNTESTED_SLOWDOWN = 2.75  # and the most that is borne. Uncleaned EEG of people moving about reached 2.
SLOW_OVER_MEDIAN = 1.5  # bounds STOP's 90th percentile, given the median at the ordinary threshold
LOOK_AWAY_S = 2.3  # at best: it is the same evidence that tells a gaze from none
_LEAST_GATHERING_S = 0.3
FRAMES_MEMORY_S = 5.0
_RECOVERED = 0.8  # of the most slowdown that is borne
_NOTICEABLE = 1.5  # a slowdown that is worth a word
_NOISY = "The EEG is too noisy to hear a stop quickly. Relax your jaw and neck, or have the cap checked."
_TOO_FEW = "Too few of the back electrodes work to hear a stop quickly. Have the cap checked."
_DROPPING = "The screen is dropping frames, which blurs the flicker. Let it cool, or restart it."
_WEAK = "Your response to the flicker is too weak to stop by. Calibrate again, or use another way to drive."


def usual_times_s(part: Part) -> list[float | None]:
    """By target: STOP's 90th percentile in the calibration's noise. None where no gaze was timed."""
    if "stop_times_s" in part.params:
        return list(part.params["stop_times_s"])
    times_s: list[float | None] = [None] * len(part.params["freqs_hz"])
    if not part.arrays.get("response_pieces", np.ones(1)).any():
        return times_s  # any gazes were other people's
    for target, held_out in enumerate(part.estimates.get("targets", ())):
        if held_out["gazes"]:
            missed = max(1.0, 0.9 * held_out["gazes"] / max(held_out["caught"], 0.1))
            times_s[target] = SLOW_OVER_MEDIAN * (held_out["median_s"] or LONGEST_GAZE_S) * missed
    return times_s


class Listener:
    def __init__(self, part: Part, rate: float) -> None:
        self._usual_s = usual_times_s(part)
        self._memory = round(FRAMES_MEMORY_S * rate)
        self._spoiled: deque[Spoiled] = deque(maxlen=1024)
        # Evidence lapses without a response too, so one faint arrow need not end steering for a rider who responds.
        responds = min(each or math.inf for each in self._usual_s) <= LONGEST_GAZE_S
        self._away_s = [None if responds and (each or 0) > UNTESTED_S else each for each in self._usual_s]
        self._deaf: dict[tuple[int, bool], bool] = {}
        self.electrodes_out = False

    def spoil(self, cue: Spoiled) -> None:
        self._spoiled.append(cue)

    def hearing(self, target: int, away: bool, clarity: float, sample: int) -> Hearing:
        """`clarity` is the signal-to-noise ratio as a share of the calibration's."""
        shown = self._shown_share(sample) ** 2  # a late frame keeps the flicker's phase, and costs amplitude
        slowdown = 1 / max(min(clarity, 1.0) * shown, 1e-6)
        usual_s = (self._away_s if away else self._usual_s)[target]
        if usual_s is None:
            gaze_s, borne = UNTESTED_S * math.sqrt(max(1.0, slowdown / _NOTICEABLE)), UNTESTED_SLOWDOWN
        else:
            gathering_s = max(usual_s - ONSET_S, _LEAST_GATHERING_S)
            gaze_s, borne = ONSET_S + gathering_s * slowdown, (LONGEST_GAZE_S - ONSET_S) / gathering_s
        if borne < 1:
            return Hearing(math.inf, _WEAK)
        why = _DROPPING if shown < clarity and shown < 1 else _TOO_FEW if self.electrodes_out else _NOISY
        # Once deaf, it waits for a clear recovery, or the chair would be offered and withdrawn by turns.
        sign = target, away
        self._deaf[sign] = slowdown > (max(1.0, _RECOVERED * borne) if self._deaf.get(sign) else borne)
        if self._deaf[sign]:
            return Hearing(math.inf, why)
        return Hearing(max(gaze_s, LOOK_AWAY_S) if away else gaze_s, why if slowdown > _NOTICEABLE else "")

    def _shown_share(self, sample: int) -> float:
        if not self._spoiled:
            return 1.0
        since = sample - self._memory
        while self._spoiled and self._spoiled[0].stop <= since:
            self._spoiled.popleft()
        lost = sum(max(0, cue.stop - max(cue.sample, since)) for cue in self._spoiled)
        return max(0.0, 1 - lost / self._memory)
