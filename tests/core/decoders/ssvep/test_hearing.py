"""The time that a stop would take, and the electrodes that it rests on. Synthetic EEG."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from edgebci.core.decoders.base import Context
from edgebci.core.decoders.ssvep import create
from edgebci.core.decoders.ssvep.filters import adjoint, with_extra_noise
from edgebci.core.hearing import LONGEST_STOP_S, Sign
from edgebci.core.stream import Outbox
from edgebci.formats.inputs import Spoiled
from tests.ssvep_rig import FREQS, REST, STREAM, detected, gazed, play, session, trained

GAZE, AWAY = Sign("gaze", 17.0), Sign("look-away", 17.0)
MOVING = Context((17.0,), 17.0, moving=True)
RATE = round(STREAM.rate)


@cache
def timed(method="sequential"):
    part = trained(method=method)
    return replace(part, params=part.params | {"stop_times_s": [2.0] * 3})


def noisy(eeg, uv, from_s, to_s=None, electrodes=slice(None)):
    part = eeg.data[from_s * RATE : to_s and to_s * RATE, electrodes]
    part += np.random.default_rng(7).normal(0, uv, part.shape)
    return eeg


def heard(part, eeg, changes=(), sign=GAZE, **how):
    """What it says at the end of each second."""
    said = []

    def ask(decoder, block):
        if block.stop % RATE == 0:
            said.append(decoder.hearing(sign))

    play(part, eeg, changes, watch=ask, **how)
    return said


@pytest.mark.parametrize("sign", [GAZE, AWAY])
@pytest.mark.parametrize("method", ["sequential", "lrt"])
def test_noise_that_hides_a_gaze_is_told_within_seconds_and_so_is_its_end(method, sign):
    said = heard(timed(method), noisy(session([(None, 26)]), 25, 6, 14), sign=sign)
    assert said[5].stop_s < 3 and not said[5].why
    assert said[12].stop_s == math.inf and "noisy" in said[12].why
    assert said[-1].stop_s < 3


def test_it_answers_only_for_its_own_signs():
    decoder = create(timed(), STREAM, Outbox())
    assert decoder.hearing(Sign("flashes")) is decoder.hearing(Sign("gaze", 30.0)) is None


@pytest.mark.parametrize("script", [None, REST])
def test_blinks_cost_time_and_not_the_move(script):
    eeg = session([(None, 20)])
    for start in range(RATE, 19 * RATE, 2 * RATE):
        eeg.data[start : start + 75] += np.outer(300 * np.hanning(75), [0.3, 0.3, 0.3, 1])
    assert max(each.stop_s for each in heard(trained(script) if script else timed(), eeg)) < LONGEST_STOP_S


@pytest.mark.parametrize("method", ["sequential", "lrt"])
def test_an_untimed_rider_goes_slowly_and_learned_noise_never_passes_for_usual(method):
    part = trained(REST, method=method)
    part = replace(part, params={name: value for name, value in part.params.items() if name != "noise_level"})
    said = heard(part, noisy(session([(None, 70)]), 15, 10), learn=method == "sequential")
    assert 4 < said[9].stop_s < 0.85 * LONGEST_STOP_S
    assert all(each.stop_s == math.inf for each in said[18:])


@pytest.mark.parametrize(("every_s", "usable"), [(0.75, True), (0.05, False)])
def test_dropped_frames_count_by_their_share(every_s, usable):
    starts = np.arange(0, 8, every_s)
    drops = [(at, Spoiled(round(at * RATE), round(at * RATE) + 8)) for at in starts]
    said, usual = (heard(timed(), session([(None, 8)]), each)[-1] for each in (drops, ()))
    assert usual.stop_s < said.stop_s
    assert said.stop_s < 3 if usable else said.stop_s == math.inf and "frames" in said.why


@pytest.mark.parametrize("uv", [20, 300])
def test_one_noisy_electrode_is_weighed_down_without_learning_and_taken_back(uv):
    eeg = noisy(session([(None, 8), (17.0, 5), (None, 14)]), uv, 3, 13, electrodes=3)
    clarity = []
    events = play(timed(), eeg, watch=lambda decoder, _: clarity.append(decoder._clarity_of(1)))
    assert gazed(events) == [17.0] and events[0].t < 11
    assert clarity[-1] > 0.8


@pytest.mark.parametrize(("out", "usable"), [([1], True), ([0, 2, 3], False)])
def test_it_does_without_the_electrodes_that_the_front_end_takes_out(out, usable):
    eeg, box = session([(None, 6), (17.0, 5)]), Outbox()
    eeg = replace(eeg, stood_in=np.zeros(eeg.data.shape, np.int8))
    eeg.data[:, out], eeg.stood_in[:, out] = 0.0, 1
    decoder = create(timed(), STREAM, box)
    list(eeg.play(decoder))
    said = decoder.hearing(GAZE)
    assert gazed(box.events) == [17.0] * usable
    assert said.stop_s < 3 if usable else said.stop_s == math.inf and "electrodes" in said.why


def test_filters_for_extra_noise_whiten_it_and_keep_the_response():
    random = np.random.default_rng(0)
    filters, snr, extra = random.normal(size=(2, 3, 6)).view(complex), *random.uniform(size=(2, 2, 3))
    patterns = np.linalg.inv(filters)
    new, left = with_extra_noise(filters, snr, extra)
    noise = patterns @ adjoint(patterns) + extra[:, None] * np.eye(3)
    assert np.allclose(new @ noise @ adjoint(new), np.eye(3))
    assert np.allclose(new @ (patterns * snr[:, None]) @ adjoint(new @ patterns), left[:, None] * np.eye(3))


def test_what_was_learned_in_noise_does_not_slow_stop():
    eeg = noisy(session([(None, 64), (17.0, 5)]), 25, 0, 60)
    learned, own = (
        next(event.t for event in detected(play(timed(), eeg, [(0, MOVING)], learn)) if event.t > 64)
        for learn in (True, False)
    )
    assert learned <= own < 66


def test_stop_is_said_again_while_the_chair_moves_on():
    times = [event.t for event in detected(play(timed(), session([(17.0, 6)]), [(0, MOVING)]))]
    assert len(times) > 1 and min(np.diff(times)) >= 1.5


@pytest.mark.parametrize("method", ["sequential", "lrt"])
@pytest.mark.parametrize(("lapse_s", "uv", "times"), [(2.2, 0, 1), (7, 60, 1), (7, 0, 2)])
def test_an_arrow_that_has_driven_needs_a_sure_look_away(method, lapse_s, uv, times):
    """The second lapse is a stare that noise has drowned."""
    eeg = session([(17.0, 6), (17.0 if uv else None, lapse_s), (17.0, 6)], amplitude_uv=4)
    changes = [(0, Context(FREQS)), (4.5, Context(FREQS, moving=True)), (5.5, Context(FREQS))]
    assert gazed(play(timed(method), noisy(eeg, uv, 6, 13), changes)).count(17.0) == times


@pytest.mark.parametrize(("times_s", "steers"), [([2.0, 7.5, 2.0], True), ([6.0, 7.5, 9.0], False)])
def test_one_faint_arrow_slows_steering_and_three_forbid_it(times_s, steers):
    part = replace(trained(), params=trained().params | {"stop_times_s": times_s})
    eeg = session([(None, 4)])
    assert heard(part, eeg)[-1].stop_s == math.inf
    assert heard(part, eeg, sign=AWAY)[-1].stop_s == (pytest.approx(5.0) if steers else math.inf)
