"""Tiles that each show their own shift of one code, all at once."""

from edgebci.core.scene.player import Frame, Stimulus
from edgebci.core.scene.reports import AnyReport, CodesShown
from edgebci.core.scene.state import Screen
from edgebci.formats.codes import BIT_HZ, BITS, own_codes
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.display import DisplaySettings

REPORT_EVERY_S = 0.5  # so that the screen's clock and the amplifier's cannot drift apart
_RATE_TOLERANCE = 0.003  # takes in 59.94 Hz, and a measurement's error


def check_codes(settings: DisplaySettings, refresh_hz: float) -> None:
    """Raises DeviceError unless this screen may show codes, and can."""
    if not settings.codes_allowed:
        raise DeviceError(
            "Codes were asked for, and the rider has not agreed to them. Run `edgebci calibrate --routines "
            "coded` to read the seizure warning, then set codes_consent in [display]."
        )
    if abs(refresh_hz / (BIT_HZ * _frames_a_bit(refresh_hz)) - 1) > _RATE_TOLERANCE:
        raise DeviceError(
            f"A {refresh_hz:.1f} Hz screen cannot show codes. Set it to 60 or 120 Hz, or choose another interface."
        )


def is_lit(frame: Frame, item: int) -> bool:
    codes = own_codes().codes
    return frame.bit is not None and item < len(codes) and codes[item][frame.bit] == "1"


def _frames_a_bit(refresh_hz: float) -> int:
    return max(1, round(refresh_hz / BIT_HZ))


class Player(Stimulus):
    """The codes start again with each trial. They count dropped frames too, and so keep their phase."""

    _trial = 0
    _first = 0  # the refresh at which the trial began
    _into_cycle = 0  # frames
    _shown_s: float | None = None
    _reported_s: float | None = None

    def play(self, screen: Screen, refresh: int, frame: Frame) -> Frame:
        trial = screen.trial if screen.coded and screen.items else 0
        if trial != self._trial:
            self._trial, self._first, self._reported_s = trial, refresh, None
        if not trial:
            return frame
        held = _frames_a_bit(self.refresh_hz)
        self._into_cycle = (refresh - self._first) % (BITS * held)
        return frame._replace(bit=self._into_cycle // held)

    def shown(self, frame: Frame, at_s: float) -> list[AnyReport]:
        before_s, self._shown_s = self._shown_s, at_s
        if not self._trial or (self._reported_s is not None and at_s - self._reported_s < REPORT_EVERY_S):
            return []
        if before_s is not None and round((at_s - before_s) * self.refresh_hz) > 1:
            return []  # a late frame would misplace all that follow it
        self._reported_s = at_s
        return [CodesShown(at_s - self._into_cycle / (BIT_HZ * _frames_a_bit(self.refresh_hz)), self._trial)]
