import numpy as np
import pytest

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.clock import SampleClock
from edgebci.devices.amplifiers.repeats import RepeatGuard
from edgebci.devices.amplifiers.timeline import Timeline
from edgebci.formats.recordings.reader import open_recording


@pytest.mark.parametrize("drift", [0, 1e-4, -5e-3, 2e-2])
def test_the_clock_finds_the_line_under_late_arrivals(drift):
    random, clock, period_s = np.random.default_rng(0), SampleClock(250), 0.004 / (1 + drift)
    errors_s = []
    for index in range(0, 25_000, 5):
        stall_s = 0.2 if index % 2500 > 2400 else 0
        clock.observe(index, 1000 + index * period_s + random.exponential(0.01) + stall_s)
        errors_s.append(clock.time_of(index) - 1000 - index * period_s)
    assert np.abs(errors_s[150:]).max() < 0.002
    assert clock.index_at(clock.time_of(123.4)) == pytest.approx(123.4)


def test_the_clock_follows_a_drift_that_changes():
    clock, true_s = SampleClock(250), np.cumsum(0.004 * (1 + np.linspace(0, 3e-4, 75_000)))  # as it warms up
    errors_s = []
    for index in range(0, len(true_s), 10):
        clock.observe(index, true_s[index])
        errors_s.append(clock.time_of(index) - true_s[index])
    assert np.abs(errors_s).max() < 0.001


def _bunches(timeline, start, stop, lost=0):
    random = np.random.default_rng(start)
    for index in range(start, stop, 12):
        timeline.add(random.normal(size=(12, 2)))
        arrived_s = (index + 11 + lost) / 256 + random.exponential(0.015)
        timeline.stamp_unnumbered(arrived_s)
        timeline.finish(arrived_s)


def test_late_bunches_are_not_loss_but_lasting_lateness_is():
    timeline = Timeline("It", StreamInfo(256, ("a", "b")), 0)
    _bunches(timeline, 0, 36_000)
    assert timeline.lost == 0
    _bunches(timeline, 36_000, 37_200, lost=24)
    assert timeline.lost == 24
    assert timeline.sample_at(37_200 / 256) == pytest.approx(37_200, abs=1)


def test_latency_moves_a_flash_to_a_later_sample():
    timeline = Timeline("It", StreamInfo(250, ("a",)), 0.02)
    timeline.add(np.ones((1, 1)))
    timeline.stamp(5.0)
    assert timeline.sample_at(5.0) == pytest.approx(5)


def _first_repeat(guard, rows):
    return next((at for at in range(0, len(rows), 5) if guard.repeats(rows[at : at + 5])), None)


@pytest.mark.parametrize("loop", [1, 7, 256, 1000])
def test_loops_of_any_length_up_to_four_seconds_are_noticed(loop):
    live = np.random.default_rng(0).normal(size=(2000, 8))
    rows = np.concatenate([live, np.resize(live[-loop:], (200, 8))])
    assert 2000 <= _first_repeat(RepeatGuard(250, None), rows) <= 2020


def test_a_coarse_single_channel_and_nan_are_not_repeats():
    coarse = np.random.default_rng(0).integers(-3, 4, (50_000, 1)).astype(float)
    assert _first_repeat(RepeatGuard(250, None), coarse) is None
    assert _first_repeat(RepeatGuard(250, None), np.full((500, 8), np.nan)) is None


@pytest.mark.parametrize("folder", ["p300-menu", "ssvep", "ssvep-weak", "idle", "motor-execution"])
def test_real_eeg_does_not_repeat(real_data, folder):
    recording = open_recording(min((real_data / folder).glob("*.edf")))
    assert _first_repeat(RepeatGuard(recording.rate, None), recording.read(0, 15_000)) is None
