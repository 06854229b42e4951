"""If the rider wanted to stop now, how long would it take? Decoders answer, and the gate sets the speed by it."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

LONGEST_STOP_S = 8.0  # any slower is no way of stopping, however slowly the chair goes
LONGEST_CALL_STEP_S = 20.0  # any slower, and the second step of a call would seldom come in time


class Sign(NamedTuple):
    """Something that a rider can do to be heard."""

    kind: Literal["gaze", "look-away", "flashes", "codes", "click"]
    hz: float = 0.0  # of the flicker that is looked at, or away from


class Hearing(NamedTuple):
    """From the moment that the rider begins the sign until it is decided: the time that 9 in 10 would beat.

    It rests on what the decoder is really getting now. Infinity means unknown, or too long to rely on.
    """

    stop_s: float = math.inf
    why: str = ""  # when it is worse than this rider's usual: the cause and the remedy, in plain words


def speed_for(stop_s: float, max_stop_m: float) -> float:
    """The fastest that the chair may go, in m/s."""
    if not 0 <= stop_s <= LONGEST_STOP_S:
        return 0.0
    return max_stop_m / stop_s if stop_s else math.inf


class Ears:
    """The decoders' reports, with the EEG's age added. Each is worked out when it is first wanted."""

    def __init__(self) -> None:
        self.age_s = 0.0
        self._ask: Callable[[Sign], Hearing] = lambda _: Hearing()
        self._reports: dict[Sign, Hearing] = {}

    def renew(self, ask: Callable[[Sign], Hearing]) -> None:
        """The reports so far are out of date."""
        self._ask = ask
        self._reports.clear()

    def get(self, sign: Sign) -> Hearing:
        hearing = self._reports.get(sign)
        if hearing is None:
            stop_s, why = self._ask(sign)
            # NaN would slip through every comparison, and a numpy number would spread to the motion.
            hearing = self._reports[sign] = Hearing(
                float(stop_s) + self.age_s if stop_s >= 0 else math.inf, why
            )
        return hearing

    def hears(self, sign: Sign) -> bool:
        """Well enough to call by. A sign that is always slow has scanning's patience, and one grown slow has not."""
        stop_s, why = self.get(sign)
        return stop_s <= LONGEST_CALL_STEP_S if why else stop_s < math.inf
