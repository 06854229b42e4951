from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.base import Context
from edgebci.core.decoders.ssvep.rounds import block_verdict, peak_ratio, sliding_verdict
from edgebci.formats.events import ControlState
from edgebci.formats.inputs import Flash, Trial
from tests.ssvep_rig import play, session, trained

SPELLER = Context(flicker_hz=(17.0,), speller=True)
ROUND_S = 12 * 0.225


def states(control, script, letters=0, context=SPELLER, amplitude_uv=4):
    part = trained()
    changes = [(0, context)]
    for letter in range(letters):
        start_s = letter * 14 + 0.1
        changes.append((start_s, Trial(0, (6, 6))))
        changes += [(start_s + 0.225 * (flash + 1), Flash(0, flash % 12 + 1)) for flash in range(60)]
    part = replace(part, params=part.params | {"control": control})
    events = play(part, session(script, amplitude_uv=amplitude_uv), changes)
    return [(event.t, event.attending) for event in events if isinstance(event, ControlState)]


def at(t, attending, within_s=0.05):
    return pytest.approx(t, abs=within_s), attending


def test_gaze_follows_the_rider_and_resumes_after_a_lapse():
    found = states("gaze", [(None, 3), (17.0, 4), (None, 1.2), (17.0, 3), (None, 3)])
    assert [attending for _, attending in found] == [False, True, False, True, False]
    assert found[1] == at(3.7, True, 0.7)


@pytest.mark.parametrize("context", [Context(), Context(flicker_hz=(), speller=True)])
def test_nothing_is_said_without_flicker_over_the_speller(context):
    assert not states("gaze", [(17.0, 3)], context=context)


def test_each_block_needs_three_rounds_of_its_own():
    found = states("blocks", [(17.0, 15), (None, 13), (17.0, 14)], letters=3)
    assert found == [at(0, False), at(0.1 + 3 * ROUND_S, True), at(14.1, False), at(28.1 + 3 * ROUND_S, True)]


def test_the_sliding_window_runs_across_letters():
    found = states("sliding", [(17.0, 24), (None, 18)], letters=3)
    assert found[:2] == [at(0, False), at(14.1 + ROUND_S, True)]
    assert found[2:] == [at(28.1 + 2.5 * ROUND_S, False, ROUND_S)]


def test_the_rules():
    assert block_verdict([True, False, True, False, True])
    assert not block_verdict([True, False, False, False, True])
    assert sliding_verdict([True, False, False, True, True, True])
    assert not sliding_verdict([False, True, True, True, True, True])
    assert not sliding_verdict([True, False, False, False, True, True])
    assert not sliding_verdict([True] * 5)


def test_the_peak_ratio_compares_the_two_bands():
    t = np.arange(1281) / 256
    # All the power falls in the 3 bins within 0.3 Hz, of the 20 within 2 Hz.
    assert peak_ratio(np.sin(2 * np.pi * 18 * t) + 900 * t + 5e4, 256, 18) == pytest.approx(
        20 / 3 - 1, rel=0.02
    )
    assert peak_ratio(np.sin(2 * np.pi * 19 * t), 256, 18) == pytest.approx(-1, abs=0.01)
    assert peak_ratio(np.zeros(1228), 256, 18) == 0
