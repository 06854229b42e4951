"""How long a gaze, or a look away, would take to be decided now. Every SSVEP method shares this."""

from collections import deque

from edgebci.core.hearing import Hearing
from edgebci.formats.bundle.contents import Part
from edgebci.formats.inputs import Spoiled

UNTESTED_STOP_S = 4.0  # for a rider whose gazes were never timed
SLOW_OVER_MEDIAN = 1.3  # STOP's 90th percentile, over the median at the ordinary threshold
ORDINARY_SLOWDOWN = 1.5  # noise wanders by this much in any ride, and the usual time allows for it
LOOK_AWAY_S = 2.3
FRAMES_MEMORY_S = 5.0
_NOISY = "The EEG is too noisy to hear Stop quickly. Relax the jaw and neck, or reseat the back electrodes."
_DROPPING = "The screen is dropping frames, which blurs the flicker. Let it cool, or restart it."


def usual_stop_s(part: Part, target: int) -> float:
    timed = part.estimates.get("targets")
    median_s = timed[target]["median_s"] if timed else None
    return SLOW_OVER_MEDIAN * median_s if median_s else UNTESTED_STOP_S


class Listener:
    def __init__(self, part: Part, rate: float) -> None:
        self._usual_s = [usual_stop_s(part, target) for target in range(len(part.params["freqs_hz"]))]
        self._memory = round(FRAMES_MEMORY_S * rate)
        self._spoiled: deque[Spoiled] = deque(maxlen=1024)

    def spoil(self, cue: Spoiled) -> None:
        self._spoiled.append(cue)

    def hearing(self, target: int, away: bool, slowdown: float, sample: int) -> Hearing:
        """`slowdown` is the noise against the response, as a multiple of what is usual."""
        since = sample - self._memory
        while self._spoiled and self._spoiled[0].stop <= since:
            self._spoiled.popleft()
        lost = sum(cue.stop - max(cue.sample, since) for cue in self._spoiled) / self._memory
        blur = max(1 - lost, 1e-3) ** -2
        noise = max(1.0, slowdown / ORDINARY_SLOWDOWN)
        usual_s = LOOK_AWAY_S if away else self._usual_s[target]
        why = "" if blur * noise < 1.1 else _DROPPING if blur > noise else _NOISY
        return Hearing(usual_s * noise * blur, why)
