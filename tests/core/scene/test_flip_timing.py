import numpy as np
import pytest

from edgebci.core.scene.reports import FlashShown, FramesDropped, FrameShown
from edgebci.core.scene.stimuli import Stimuli
from tests.devices.display.samples import SAMPLES


def reports_of(flips_s, kind):
    stimuli, reports = Stimuli(60, seed=0), []
    for at_s in flips_s:
        stimuli.next_frame(SAMPLES["steps"])
        reports += stimuli.shown(float(at_s))
    return [report for report in reports if isinstance(report, kind)]


@pytest.mark.parametrize(("flips_hz", "within_s"), [(62.5, 1.5), (75, 0.25), (100, 0.1), (1000, 0.01)])
def test_flips_faster_than_the_screen_show_nothing_and_spoil_that_time(flips_hz, within_s):
    flips_s = np.concatenate([np.arange(120) / 60, 2 + np.arange(3 * flips_hz) / flips_hz])
    assert 1.9 < reports_of(flips_s, FrameShown | FlashShown)[-1].at_s < 2 + within_s
    spoiled_s = sum(drop.until_s - drop.at_s for drop in reports_of(flips_s, FramesDropped))
    assert spoiled_s > 2.95 - within_s


def test_the_screen_is_live_again_soon_after_a_burst():
    flips_s = np.cumsum([1 / 60] * 60 + [0.001] * 100 + [1 / 60] * 60)
    assert 1.1 < next(report.at_s for report in reports_of(flips_s, FrameShown) if report.at_s > 1.05) < 1.6


def test_jitter_and_a_slightly_wrong_rate_drop_nothing():
    for refresh_hz in (59.9, 60.1):
        flips_s = np.arange(6000) / refresh_hz + np.random.default_rng(0).uniform(0, 0.004, 6000)
        assert not reports_of(flips_s, FramesDropped)
        assert np.diff([report.at_s for report in reports_of(flips_s, FrameShown)]).max() < 0.055


@pytest.mark.parametrize("one_in", [2, 3, 45])
def test_every_frame_of_a_sustained_loss_is_reported_where_it_fell(one_in):
    lost = np.arange(1, 900, one_in)
    flips_s = np.delete(np.arange(902), lost) / 60
    drops = reports_of(flips_s, FramesDropped)
    assert [drop.count for drop in drops] == [1] * len(lost)
    assert [30 * (drop.at_s + drop.until_s) for drop in drops] == pytest.approx(lost)


@pytest.mark.parametrize("flips_hz", [45, 50, 57])
def test_a_screen_that_has_slowed_counts_as_dropping_frames(flips_hz):
    drops = reports_of(np.arange(10 * flips_hz) / flips_hz, FramesDropped)
    assert sum(drop.count for drop in drops) == pytest.approx(10 * (60 - flips_hz), rel=0.1)
