"""The switch from recording to presses. The EEG is synthetic unless a test takes `real_data`."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from edgebci.core.decoders.bank import DecoderBank
from edgebci.core.decoders.switch import create
from edgebci.core.hearing import Sign
from edgebci.core.learners.learning import InlineLearning
from edgebci.core.stream import Outbox, Stream
from edgebci.formats.bundle.format import load_bundle, save_bundle
from edgebci.formats.errors import BadInput, NothingUsable
from edgebci.formats.inputs import Pointing
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.replay import replay
from edgebci.lab.training import pipeline
from edgebci.lab.training.recipe import load_recipe
from edgebci.lab.training.stepwise import stepwise
from edgebci.lab.training.switch import METHODS
from edgebci.lab.training.switch.threshold import deviations_for
from edgebci.lab.training.switch.yong import neighbouring_pairs
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Traits

CHANNELS = ("FC3", "C3", "CP3", "Cz", "C4", "CP4")
PAPER = Path(__file__).parents[4] / "models" / "yong-switch.toml"


@cache
def sitting(seed=0, movements=16, channels=CHANNELS, rate=125.0, mu_uv=9.0):
    return calibration_recording(
        ("motor",), rate=rate, channels=channels, seed=seed, movements=movements, traits=Traits(mu_uv=mu_uv)
    )


@cache
def trained(method="fusion", adapt="none", repeat=False):
    return pipeline.train(
        [sitting()],
        load_recipe(None, {"switch.method": method, "switch.adapt": adapt, "switch.repeat": repeat}),
    )


def changed(recording, change):
    data = change(recording.read(0, recording.samples).copy())
    return Recording.from_array("changed", recording.rate, recording.channels, data, recording.annotations)


def presses(recording, bundle):
    return [event.t for event in replay(recording, bundle) if type(event).__name__ == "SwitchPressed"]


def caught_and_false(recording, times):
    spans = [
        (each.onset_s, each.onset_s + each.duration_s + 1)
        for each in recording.annotations
        if each.text == "motor"
    ]
    inside = np.array([[start <= t < stop for start, stop in spans] for t in times]).reshape(-1, len(spans))
    return inside.any(axis=0).mean(), (~inside.any(axis=1)).sum()


@pytest.mark.parametrize("method", METHODS["switch"])
def test_each_method_catches_another_days_movements_from_a_saved_bundle(method, tmp_path):
    save_bundle(tmp_path / "x.bundle", trained(method))
    caught, false = caught_and_false(sitting(1), presses(sitting(1), load_bundle(tmp_path / "x.bundle")))
    assert caught >= 0.7
    assert false <= 5


def test_a_long_rest_stays_near_the_budget():
    rest = calibration_recording(
        ("rest",), rate=125.0, channels=CHANNELS, seed=2, rest_s=300, traits=Traits(mu_uv=9.0)
    )
    assert len(presses(rest, trained())) / 5 <= 2 * 2.0


def test_cutting_the_recording_changes_no_earlier_press():
    whole = presses(sitting(1), trained())
    assert presses(changed(sitting(1), lambda data: data[: 60 * 125]), trained()) == [
        t for t in whole if t < 60
    ]


def test_muscle_cannot_press_and_one_noisy_electrode_is_done_without():
    def clench(gains):
        return changed(sitting(1), lambda data: data + np.outer(300 * np.sin(np.arange(len(data))), gains))

    assert presses(clench(np.linspace(1, 2, 6)), trained()) == []
    assert caught_and_false(sitting(1), presses(clench(np.eye(6)[0]), trained()))[0] >= 0.7


def blinking(recording):
    time_s = np.arange(recording.samples) / recording.rate
    blinks = 700 * np.exp(-(((time_s % 2 - 1) / 0.08) ** 2))
    return changed(recording, lambda data: data + np.outer(blinks, (1, 0.7, 0.5, 0.7, 0.7, 0.5)))


def test_large_blinks_neither_press_nor_keep_a_movement_from_pressing():
    rest = calibration_recording(("rest",), rate=125.0, channels=CHANNELS, seed=2, traits=Traits(mu_uv=9.0))
    assert len(presses(blinking(rest), trained())) <= len(presses(rest, trained())) + 1
    assert caught_and_false(sitting(1), presses(blinking(sitting(1)), trained()))[0] >= 0.5


def test_a_click_is_heard_in_the_calibrations_time_and_later_while_it_cannot_press():
    def heard(data, part):
        bank = DecoderBank(replace(trained(), decoders={"switch": part}), lambda _: None)
        bank.frontend.push(data)
        assert bank.decoders["switch"].hearing(Sign("flashes")) is None
        return bank.decoders["switch"].hearing(Sign("click"))

    part = trained().decoders["switch"]
    rest = calibration_recording(("rest",), rate=125.0, channels=CHANNELS, seed=2, traits=Traits(mu_uv=9.0))
    data = rest.read(0, 20 * 125).astype(float)
    assert 0.5 < heard(data, part).stop_s == part.params["stop_s"] < 4
    assert heard(data, replace(part, params=part.params | {"stop_s": None})).stop_s == np.inf
    data[-1250:] += 300 * np.sin(np.arange(1250))[:, None]
    assert heard(data, part).stop_s > 9 and "Relax" in heard(data, part).why


@pytest.mark.parametrize(("channels", "rate"), [(("C3",), 1000.0), (("C3", "C4"), 256.0)])
def test_few_channels_and_other_rates(channels, rate):
    recording = sitting(0, 12, channels, rate)
    assert caught_and_false(recording, presses(recording, pipeline.train([recording])))[0] > 0.5


@pytest.mark.parametrize(("seed", "cause"), [(0, "too few to click with"), (1, "cannot be told from rest")])
def test_a_rider_without_the_rhythm_is_refused(seed, cause):
    strict = load_recipe(None, {"switch.false_per_min": 2, "switch.smoothing_s": 0.5})
    with pytest.raises(NothingUsable, match=cause):
        pipeline.train([sitting(seed, mu_uv=0.0)], strict)
    with pytest.raises(NothingUsable):
        pipeline.train([sitting(seed, mu_uv=0.0)])


@pytest.mark.parametrize("method", ["fusion", "yong"])
@pytest.mark.parametrize("recording", [sitting(movements=4), changed(sitting(movements=4), np.zeros_like)])
def test_too_little_data_is_refused_with_what_it_takes(method, recording):
    with pytest.raises(NothingUsable, match="it takes 10"):
        pipeline.train([recording], load_recipe(None, {"switch.method": method}))


def test_asking_for_a_switch_without_movements_is_an_error():
    rest = calibration_recording(("rest",), rate=125.0, channels=CHANNELS, rest_s=5)
    with pytest.raises(BadInput, match="`motor` span"):
        pipeline.train([rest], load_recipe(None, {"switch.method": "yong"}))


def test_weights_that_do_not_fit_change_nothing():
    bundle = trained()
    part = bundle.decoders["switch"]
    decoder = create(part, Stream(bundle.rate, bundle.channels), Outbox())
    for weights in (
        {},
        part.arrays | {"coef": np.zeros((2, 1))},
        part.arrays | {"intercept": np.array([np.inf])},
    ):
        with pytest.raises(ValueError, match="finite"):
            decoder.apply(weights)


def ride_looking_away(recording, bundle):
    bank, learning = DecoderBank(bundle, lambda block: None), InlineLearning(bundle)
    bank.cue(Pointing(0, on_item=False))
    for start in range(0, recording.samples, 125):
        bank.frontend.push(recording.read(start, start + 125))
        while bank.out.lessons:
            learning.submit(bank.out.lessons.pop(0))
        for update in learning.poll():
            bank.update(update)
    return [type(event).__name__ for event in bank.out.events]


def test_gaze_labels_rein_in_a_switch_whose_rhythm_has_faded():
    faded = calibration_recording(
        ("rest",), rate=125.0, channels=CHANNELS, seed=3, rest_s=180, traits=Traits(mu_uv=6.0)
    )
    fixed, adapted = (
        ride_looking_away(faded, trained("rhythms", adapt, repeat=True)) for adapt in ("none", "alda-bias")
    )
    assert "ModelChanged" in adapted
    assert adapted.count("SwitchPressed") < fixed.count("SwitchPressed") / 3


def test_the_papers_recipe_trains_and_tunes_its_pace():
    part = pipeline.train([sitting()], load_recipe(PAPER)).decoders["switch"]
    assert (part.method, part.adapt, part.params["smoothing"], part.params["debounce"]) == (
        "yong",
        "alda-em",
        2,
        8,
    )
    assert part.params["update_every"] in (50, 100)
    assert part.arrays["rest"].shape[1] == len(part.arrays["lines"])


def test_an_unlabelled_learner_runs_in_a_replay():
    bundle = trained("fusion", "pmean-gcov")
    events = list(replay(replace(sitting(1), annotations=()), bundle))
    assert {type(event).__name__ for event in events} == {"SwitchPressed", "ModelChanged"}


@pytest.mark.parametrize("budget", [0.5, 2.0])
def test_rices_formula_meets_the_budget_on_a_gaussian_process(budget):
    scores = signal.lfilter(np.hanning(12), 1, np.random.default_rng(0).normal(size=400_000))
    level = scores.std() * deviations_for(scores[:20_000], np.ones(20_000, dtype=bool), 0.125, budget)
    rises = np.count_nonzero((scores[:-1] <= level) & (scores[1:] > level))
    assert rises / (len(scores) * 0.125 / 60) == pytest.approx(budget, rel=0.15)


def test_stepwise_takes_the_useful_columns_and_drops_one_that_they_make_needless():
    random = np.random.default_rng(0)
    features = random.normal(size=(600, 12))
    label = features[:, 3] + features[:, 7] > 0
    features[:, 0] = features[:, 3] + features[:, 7] + random.normal(0, 0.8, 600)  # the best alone
    features[:, 11] = 1.0
    assert stepwise(features, label, 600, most=1) == [0]
    assert sorted(stepwise(features, label, 600, most=10)) == [3, 7]


def test_fifteen_electrodes_make_thirty_pairs_of_neighbours():
    grid = [row + column for row in ("FC", "C", "CP") for column in "31z24"]
    pairs = neighbouring_pairs(grid)
    assert len(pairs) == 30
    assert np.abs(np.diff(np.divmod(pairs, 5))).max() == 1


def test_real_movements_through_the_command(cli, real_data, tmp_path):
    *earlier, last = sorted((real_data / "motor-execution").glob("s004_*.edf"))
    assert cli("train", *earlier, "-o", tmp_path / "x.bundle")[0] == 0
    out = cli("replay", last, "--bundle", tmp_path / "x.bundle", "--events", "-")[1]
    caught, false = caught_and_false(
        open_recording(last), [json.loads(line)["t"] for line in out.splitlines()]
    )
    assert caught >= 0.7
    assert false <= 5  # of the people here, this one presses most at rest
