"""On synthetic EEG."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from edgebci.core.decoders.bank import DecoderBank
from edgebci.core.decoders.base import Context
from edgebci.core.hearing import Sign
from edgebci.formats.errors import BadBundle
from edgebci.formats.inputs import TrialEnd
from tests.cvep_rig import Bench, bundle


@pytest.mark.parametrize(("refresh_hz", "rate"), [(60, 250), (120, 250), (59.94, 125), (60, 512)])
def test_one_calibration_on_seven_tiles_serves_36(refresh_hz, rate):
    bench, keys = Bench(36, refresh_hz, float(rate)), [35, 0, 17, 32, 9]
    assert [bench.choose(key) for key in keys] == keys


def test_reading_a_label_is_not_choosing_it():
    bench = Bench()
    assert [each for tile in [*range(7)] * 3 for each in bench.look(tile, 0.4)] == []
    assert bench.look(None, 20) == []
    assert bench.look(2, 0.4) == [] and bench.look(5, 2, once=True)[0][1] == 5


def test_stop_is_heard_sooner_than_a_menu_and_within_the_time_reported():
    def times_s(bench):
        return [bench.look(0, 5, once=True)[0][0] for _ in range(10) if not bench.look(None, 0.7)]

    moving = Bench(2, moving=True)
    stops_s = times_s(moving)
    assert np.median(stops_s) < 0.75 < np.median(times_s(Bench(2)))
    assert len(stops_s) >= 9 and sorted(stops_s)[-3] <= moving.hearing.stop_s < 1.5


def test_a_usual_choice_needs_less_evidence():
    usual, rare = Bench(2, prior=(0.9, 0.1)), Bench(2, prior=(0.1, 0.9))
    for bench in (usual, rare):
        bench.look(0, 0.5)
    assert usual.decoder.evidence()[0] > rare.decoder.evidence()[0] > 0


def test_dropped_frames_cost_only_their_own_evidence():
    bench = Bench()
    bench.drop_every = 20
    assert [bench.choose(tile) for tile in range(7)] == list(range(7))
    assert "dropping frames" in bench.hearing.why
    assert 1.2 < bench.hearing.stop_s / bundle().decoders["cvep"].params["stop_s"] < 2.5


@pytest.mark.parametrize("late_s", [0.06, -0.04])
def test_a_changed_screen_delay_is_followed(late_s):
    bench = Bench(4)
    bench.late_s = late_s
    assert bench.look(1, 2.5) == [], "at first it is deaf"
    assert {tile for _, tile in bench.look(1, 8)} == {1}
    assert [bench.choose(tile, 2.5) for tile in (3, 0, 2)] == [3, 0, 2]


@pytest.mark.parametrize("how", ["flat", "noisy", "hum"])
def test_it_does_without_the_best_electrode_and_says_that_it_is_slower(how):
    bench = Bench()
    bench.look(None, 3)
    usual_s = bench.hearing.stop_s
    bench.rider.loosen(bench.rider.channels.index("Oz"), how)
    assert bench.look(None, 4) == []
    assert [bench.choose(tile, 6) for tile in (6, 1, 4)] == [6, 1, 4]
    assert how == "hum" or (bench.hearing.stop_s > 1.2 * usual_s and "electrode" in bench.hearing.why)


def test_noise_on_the_whole_cap_lengthens_the_stop_time_and_chooses_nothing():
    bench = Bench()
    bench.rider.tense(15)
    assert bench.look(None, 15) == []
    assert bench.hearing.stop_s > 8 and "noisy" in bench.hearing.why
    assert bench.decoder.hearing(Sign("flashes")) is None


def test_a_move_whose_codes_are_not_reported_has_no_stop_time():
    bench = Bench(2, moving=True)
    bench.look(None, 3)
    assert bench.hearing.stop_s < 2
    bench.reporting = False
    bench.look(None, 2)
    assert bench.hearing.stop_s == math.inf


def test_nothing_is_chosen_once_the_menu_has_closed():
    bench = Bench()
    bench.look(3, 0.6)
    bench.bank.cue(TrialEnd(bench.rider.samples))
    assert bench.look(3, 3) == [] and bench.decoder.evidence() == ()


def test_on_a_chair_it_sleeps_until_a_stop_time_is_asked_for():
    bench = Bench()
    bench.bank.set_context(Context(flicker_hz=()))
    bench.reporting = False
    bench.rider.tense(15)
    bench.look(None, 4)
    assert bench.hearing.stop_s < 2, "it has not followed the noise"
    bench.look(None, 4)
    assert bench.hearing.stop_s > 8


def test_its_memory_is_fixed():
    bench = Bench()
    bench.drop_every = 7
    tracemalloc.start()
    sizes = []
    for _ in range(2):
        bench.look(None, 5)
        traces = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*/cvep/*.py")])
        sizes.append(sum(trace.size for trace in traces.traces))
    tracemalloc.stop()
    assert sizes[1] - sizes[0] < 2000


def test_bad_weights_and_newer_parts_are_refused():
    part, decoder = bundle().decoders["cvep"], Bench().decoder
    good = {name: part.arrays[name] for name in ("means", "delay_s")}
    decoder.apply(good)
    for bad in ({"means": good["means"] * np.nan}, {"means": good["means"][:, 1:]}, {"delay_s": np.ones(1)}):
        with pytest.raises(ValueError, match="coded decoder"):
            decoder.apply(good | bad)
    newer = replace(part, params=part.params | {"version": 99})
    with pytest.raises(BadBundle, match="too new"):
        DecoderBank(replace(bundle(), decoders={"cvep": newer}), print)
