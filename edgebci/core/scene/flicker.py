"""Targets that flicker, each at its own frequency."""

import math
from collections.abc import Iterable

from edgebci.core.scene.player import Frame, Stimulus
from edgebci.core.scene.state import Screen
from edgebci.formats.errors import BadInput

# A sine sampled at the refresh rate has an image at refresh - hz. Near half the rate the two beat visibly.
MAX_SHARE_OF_REFRESH = 0.45


def highest_hz(refresh_hz: float) -> float:
    return math.floor(MAX_SHARE_OF_REFRESH * refresh_hz * 10 + 1e-6) / 10


def check_frequencies(frequencies_hz: Iterable[float], refresh_hz: float) -> None:
    """Raises BadInput, naming the nearest frequency that the screen can show."""
    for hz in frequencies_hz:
        if not hz > 0:
            raise BadInput(f"A target cannot flicker at {hz:g} Hz. Give a frequency above zero.")
        if hz > highest_hz(refresh_hz):
            raise BadInput(
                f"A {refresh_hz:.0f} Hz screen cannot show flicker at {hz:g} Hz. The nearest that it can "
                f"show is {highest_hz(refresh_hz):g} Hz. Calibrate at or below that, or use a faster screen."
            )


def luminance(hz: float, frame: int, refresh_hz: float) -> float:
    """0 to 1, linear in light. A sampled sine needs no whole number of frames a cycle."""
    return 0.5 + 0.5 * math.sin(math.tau * hz * frame / refresh_hz)


class Player(Stimulus):
    def play(self, screen: Screen, refresh: int, frame: Frame) -> Frame:
        levels = [luminance(target.hz, refresh, self.refresh_hz) for target in screen.targets]
        return frame._replace(luminance=tuple(levels))
