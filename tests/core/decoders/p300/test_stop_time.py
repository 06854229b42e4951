"""What the decoder says of stopping, on synthetic EEG. tools/figures/p300 checks the times on real EEG."""

import math
from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.base import Context
from edgebci.core.decoders.p300 import create
from edgebci.core.hearing import LONGEST_STOP_S, Sign
from edgebci.core.stream import Outbox
from edgebci.formats.inputs import Flash, Spoiled, Trial
from tests.p300_support import CLEAR, STREAM, clear_part, label_free, session

FLASHES = Sign("flashes")
SAMPLES = 2000
TWO_TILES = [Trial(0, (2,)), *(Flash(sample, sample // 50 % 2 + 1) for sample in range(0, SAMPLES, 50))]


def heard(cues=(), added=0.0, gain=1.0, part=None, moving=True, segments=((0, SAMPLES),)):
    """At each block of 16 s of rest."""
    rest = session("rest")
    data = rest.data[:SAMPLES] * gain + added
    played = replace(rest, data=data, segments=list(segments), cues=sorted(cues, key=lambda cue: cue.sample))
    decoder = create(part or clear_part(), STREAM, Outbox())
    decoder.set_context(Context(moving=moving))
    return [decoder.hearing(FLASHES) for _ in played.play(decoder)]


def usual_s():
    return clear_part().params["stop_s"]


def noise_from_half_time(uv):
    return (
        np.random.default_rng(0).normal(0, uv, (SAMPLES, 5)) * (np.arange(SAMPLES) >= SAMPLES // 2)[:, None]
    )


@pytest.mark.parametrize("cues", [(), TWO_TILES], ids=["nothing flashes", "flashing"])
def test_an_ordinary_day_gives_the_usual_time(cues):
    assert heard(cues)[-1] == (pytest.approx(usual_s(), rel=0.15), "")


def test_other_signs_are_left_to_other_decoders():
    assert create(clear_part(), STREAM, Outbox()).hearing(Sign("gaze", 13.0)) is None


def test_noise_slows_the_stop_and_then_rules_it_out_within_seconds():
    some, loud = heard(added=noise_from_half_time(6)), heard(added=noise_from_half_time(40))
    assert 1.2 * usual_s() < some[-1].stop_s < LONGEST_STOP_S
    soon = loud[(SAMPLES // 2 + 3 * 125) // STREAM.block]
    assert soon.stop_s > LONGEST_STOP_S and "noisier" in soon.why


def test_a_blink_every_second_and_a_half_does_not_end_a_move():
    blinks = np.exp(-(((np.arange(SAMPLES) % 190 - 95) / 10) ** 2))[:, None] * [250, 120, 50, 20, 20]
    assert max(each.stop_s for each in heard(TWO_TILES, blinks)) < 1.5 * usual_s()


@pytest.mark.parametrize("gain", [0.0, np.array([1.0, 1, 0, 0, 0])], ids=["all", "most"])
def test_a_flat_cap_cannot_be_heard(gain):
    last = heard(gain=gain)[-1]
    assert math.isinf(last.stop_s) and "carry no EEG" in last.why


def test_the_electrodes_that_are_missed_are_named():
    assert "PO7, PO8 are left out" in heard(gain=np.array([1.0, 1, 1, 0, 0]))[-1].why


def test_a_dropped_frame_in_45_costs_little():
    drops = [Spoiled(sample, sample + 4) for sample in range(0, SAMPLES, 94)]
    assert max(each.stop_s for each in heard(TWO_TILES + drops)) < 1.4 * usual_s()


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ({"cues": TWO_TILES + [Spoiled(cue.sample, cue.sample + 4) for cue in TWO_TILES]}, "dropping frames"),
        ({"cues": [Spoiled(sample, sample + 4) for sample in range(0, SAMPLES, 4)]}, "dropping frames"),
        (
            {"cues": TWO_TILES, "segments": [(at, at + 99) for at in range(0, SAMPLES, 100)]},
            "gaps in the EEG",
        ),
        ({"cues": TWO_TILES[:1]}, "stopped flashing"),
    ],
    ids=["at every flash", "every frame, with no flashes", "gaps", "a dark screen"],
)
def test_losing_every_flash_rules_a_stop_out_and_says_why(day, cause):
    after_6_s = heard(**day)[6 * 125 // STREAM.block]
    assert after_6_s.stop_s > LONGEST_STOP_S and cause in after_6_s.why


def test_an_old_bundle_is_judged_cautiously_even_with_no_whitener():
    part = clear_part(adapt="none")
    arrays = {name: part.arrays[name] for name in ("filter", "calibration", "trusted")}
    old = replace(part, arrays=arrays, params=part.params | {"version": 1})
    assert usual_s() < heard(part=old)[-1].stop_s < 1.5 * usual_s()
    assert heard(part=old, added=noise_from_half_time(40))[-1].stop_s > LONGEST_STOP_S


def test_an_unproven_model_is_no_way_to_stop():
    assert math.isinf(heard(part=label_free("rdnul"))[-1].stop_s)


def test_whatever_was_learned_a_stop_is_as_quick_as_by_the_bundles_own_weights():
    played, found = session(seed=1, traits=CLEAR), []
    for learned in (
        {},
        {"weights": 0 * clear_part().arrays["weights"], "calibration": np.array([0, 1, 0.0])},
    ):
        out = Outbox()
        decoder = create(clear_part(), STREAM, out)
        if learned:
            decoder.apply(learned)
        decoder.set_context(Context(moving=True))
        found.append(([decoder.hearing(FLASHES) for _ in played.play(decoder)], out.events))
    assert found[0] == found[1] and len(found[0][1]) >= 6
