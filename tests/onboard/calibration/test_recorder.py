import shutil
import signal

import numpy as np
import pytest

from edgebci.core.scene.reports import FramesDropped, StopPressed
from edgebci.formats.errors import DeviceError
from edgebci.formats.recordings.labels import labels
from edgebci.formats.recordings.reader import open_recording
from edgebci.onboard.calibration.recorder import Interrupted
from tests.onboard.calibration.sitting import STEP_S, Sitting


def sitting_that(act, at_s):
    sitting = Sitting(spoil=lambda _, now_s: act(sitting) if at_s <= now_s < at_s + STEP_S else None)
    return sitting


def unplug(_):
    raise DeviceError("The amplifier is gone.")


@pytest.mark.parametrize(
    ("act", "error"),
    [
        (lambda sitting: sitting.display.reports.append(StopPressed(sitting.now_s)), Interrupted),
        (lambda _: signal.raise_signal(signal.SIGINT), Interrupted),
        (lambda _: signal.raise_signal(signal.SIGTERM), Interrupted),
        (unplug, DeviceError),
    ],
    ids=["key", "ctrl-c", "terminated", "unplugged"],
)
def test_an_interruption_keeps_the_span_in_progress(tmp_path, act, error):
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(error, match="keeps the 20 s recorded so far"):
        sitting_that(act, 20).run(tmp_path / "a.bdf", ["rest"])
    (span,) = labels(open_recording(tmp_path / "a.bdf")).spans
    assert (span.kind, span.stop / 125) == ("rest", pytest.approx(20, abs=0.15))
    assert signal.getsignal(signal.SIGINT) is handler


def test_what_a_kill_would_leave_holds_the_trials_so_far(tmp_path):
    def copy_then_stop(sitting):
        shutil.copy(tmp_path / "a.bdf", tmp_path / "killed.bdf")
        unplug(sitting)

    with pytest.raises(DeviceError):
        sitting_that(copy_then_stop, 42).run(tmp_path / "a.bdf", ["p300"])
    left = open_recording(tmp_path / "killed.bdf")
    assert left.duration_s >= 41
    assert [len(trial.flashes) for trial in labels(left).trials[:2]] == [56, 56]


def test_a_flash_is_annotated_on_its_sample(tmp_path):
    sitting, shown_s = sitting_that(unplug, 30), []
    flash = sitting.rider.flash
    sitting.rider.flash = lambda at_s, attended: (shown_s.append(at_s), flash(at_s, attended))
    with pytest.raises(DeviceError):
        sitting.run(tmp_path / "a.bdf", ["p300"])
    annotated = [each.sample for each in labels(open_recording(tmp_path / "a.bdf")).trials[0].flashes]
    assert annotated == pytest.approx(125 * np.array(shown_s[:56]), abs=0.51)


def test_dropped_frames_are_annotated_and_made_up_for(tmp_path):
    sitting = sitting_that(lambda sitting: sitting.display.reports.append(FramesDropped(12.0, 20.0, 480)), 20)
    recording = sitting.run(tmp_path / "a.bdf", ["rest"])
    assert (12.0, 8.0, "spoiled") in recording.annotations
    assert sum(span.stop - span.start for span in labels(recording).spans) / 125 > 67


def test_lost_samples_keep_their_place_in_time(tmp_path):
    def lose(samples, now_s):
        if 15 < now_s < 16:
            samples[:] = np.nan

    sitting = Sitting(spoil=lose)
    recording = sitting.run(tmp_path / "a.bdf", ["rest"])
    assert recording.duration_s == pytest.approx(sitting.now_s, abs=0.02)
    assert np.isnan(recording.read(1900, 1950)).all()


def test_a_frozen_screen_ends_it(tmp_path):
    sitting = sitting_that(lambda sitting: setattr(sitting.display, "poll", lambda _: []), 10)
    with pytest.raises(DeviceError, match="screen has frozen"):
        sitting.run(tmp_path / "a.bdf", ["p300"])


def test_an_amplifier_that_sends_nothing_leaves_no_file(tmp_path):
    sitting = Sitting()
    sitting.read = lambda _: np.empty((0, 8))
    with pytest.raises(DeviceError, match="stopped sending"):
        sitting.run(tmp_path / "a.bdf", ["rest"])
    assert not list(tmp_path.iterdir())
