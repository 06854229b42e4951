import pytest

from edgebci.core.scene.codes import check_codes
from edgebci.core.scene.reports import CodesShown
from edgebci.core.scene.state import Item, Screen
from edgebci.core.scene.stimuli import Stimuli
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.display import DisplaySettings

MENU = Screen(state="menu", items=(Item("A"),) * 3, trial=4, coded=True)
AGREED = "2026-03-14 The rider"


def played(refresh_hz, refreshes):
    stimuli, frames, reports = Stimuli(refresh_hz), {}, []
    for refresh in refreshes:
        frames[refresh] = stimuli.next_frame(MENU)
        reports += [each for each in stimuli.shown(refresh / refresh_hz) if isinstance(each, CodesShown)]
    return frames, reports


@pytest.mark.parametrize("held", [1, 2])
def test_a_bit_lasts_a_sixtieth_of_a_second_and_nothing_flashes_in_turn(held):
    frames, reports = played(60.0 * held, range(300 * held))
    assert [frame.bit for frame in frames.values()] == [at // held % 127 for at in frames]
    assert not any(frame.lit for frame in frames.values())
    assert len(reports) == 10 and {round(60 * report.at_s, 6) for report in reports} == {0, 127, 254}


def test_after_dropped_frames_the_codes_are_where_they_would_have_been():
    frames, reports = played(60.0, [*range(29), *range(33, 100)])
    assert [at for at, frame in frames.items() if frame.bit != at] == [33]
    assert len(reports) > 2 and all(report.at_s == pytest.approx(0) for report in reports)


def test_codes_need_their_own_opt_in_and_a_screen_that_fits():
    for refresh_hz in (59.94, 60.0, 120.0):
        check_codes(DisplaySettings(codes_consent=AGREED), refresh_hz)
    with pytest.raises(DeviceError, match="codes_consent"):
        check_codes(DisplaySettings(flicker_consent=AGREED), 60.0)
    for refresh_hz in (30.0, 50.0, 75.0, 144.0):
        with pytest.raises(DeviceError, match="60 or 120"):
            check_codes(DisplaySettings(codes_consent=AGREED), refresh_hz)
