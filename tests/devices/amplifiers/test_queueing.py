"""A link that carries less than the amplifier makes must not pass for a slow clock."""

import numpy as np
import pytest

from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.devices.amplifiers.timeline import Timeline
from edgebci.formats.errors import DeviceError
from tests.devices.amplifiers.rigs import CytonRig

RATE, CHUNK = 250, 10
ROWS = np.random.default_rng(0).normal(size=(4000, 1))


def ages(queued_s, duration_s, numbered=True, drift=0.0, **options):
    """The true age of each chunk, and the age that `sample_at` shows, for as long as the latter is under 0.6 s."""
    timeline, random, found = (
        Timeline("It", StreamInfo(RATE, ("a",)), 0, **options),
        np.random.default_rng(0),
        [],
    )
    for start in range(0, round(duration_s * RATE), CHUNK):
        taken_s = (start + CHUNK - 1) / RATE / (1 + drift)
        arrived_s = taken_s + queued_s(taken_s) + random.exponential(0.004)
        timeline.add(ROWS[start % len(ROWS) :][:CHUNK])
        (timeline.stamp if numbered else timeline.stamp_unnumbered)(arrived_s)
        timeline.finish(arrived_s)
        found.append((arrived_s - taken_s, (timeline.sample_at(arrived_s) - timeline.count + 1) / RATE))
        if found[-1][1] > 0.6:
            break
    return np.array(found).T


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(("passed", "from_s"), [(0.95, 0), (0.95, 40), (0.99, 0), (0.99, 9), (0.99, 40)])
def test_a_growing_queue_shows_as_age(passed, from_s, numbered):
    true_s, shown_s = ages(lambda t: max(0, t - from_s) * (1 / passed - 1), 400, numbered)
    assert shown_s[-1] > 0.6
    assert np.abs(true_s - shown_s).max() < 0.06


def test_once_the_clock_is_known_even_a_slight_queue_shows():
    true_s, shown_s = ages(lambda t: max(0, t - 40) * 0.003, 400)
    assert shown_s[-1] > 0.6 and np.abs(true_s - shown_s).max() < 0.06


def test_a_clock_learned_during_a_slight_queue_is_learned_again():
    _, shown_s = ages(lambda t: 0.005 * min(t, 30), 240)
    assert shown_s[-100:].min() == pytest.approx(0, abs=0.002)


def test_a_queue_that_stays_is_not_forgotten_and_one_that_drains_leaves_no_trace():
    true_s, shown_s = ages(lambda t: 0.3 * (40 < t < 140), 180)
    assert np.abs(true_s - shown_s)[100:].max() < 0.01
    assert shown_s[-100:].min() == pytest.approx(0, abs=0.002)


def test_with_no_counter_a_queue_that_grows_in_steps_passes_for_loss_only_so_far():
    with pytest.raises(DeviceError, match=r"lost or held back 0\.3 s"):
        ages(lambda t: 0.1 * (t // 10), 40, numbered=False)


@pytest.mark.parametrize(("drift", "options"), [(-0.005, {}), (0.02, {}), (-0.02, {"max_slow": 0.025})])
def test_a_clock_within_its_tolerance_gains_no_age(drift, options):
    true_s, shown_s = ages(lambda _: 0, 120, drift=drift, **options)
    assert np.abs(true_s - shown_s)[100:].max() < 0.004


def test_a_stream_that_runs_too_fast_is_refused():
    with pytest.raises(DeviceError, match="more than its 250 samples a second"):
        ages(lambda _: 0, 1.5, numbered=False, drift=1.0)


def test_a_cyton_behind_a_slow_link_shows_its_age_and_then_fails(make):
    rig = make(CytonRig)
    rig.open()
    rig.device.passed = 0.95
    received = len(rig.run(11))
    assert (rig.amplifier.sample_at(rig.now_s) - received) / rig.rate == pytest.approx(0.55, abs=0.02)
    with pytest.raises(DeviceError, match="more than a second behind"):
        rig.run(10)
