"""Mind state from recording to events. The EEG is synthetic unless a test takes `real_data`."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from edgebci.formats.bundle.format import load_bundle, save_bundle
from edgebci.formats.errors import BadInput, NothingUsable
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.lab.replay import replay
from edgebci.lab.training import pipeline
from edgebci.lab.training.recipe import load_recipe
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Traits

CHANNELS = ("Fz", "Cz", "PO3", "PO4")
RECIPE = Path(__file__).parents[4] / "models" / "neurofeedback.toml"


@cache
def sitting(*routines, seed=0, seconds=50):
    return calibration_recording(
        routines,
        rate=125.0,
        channels=CHANNELS,
        seed=seed,
        rest_s=seconds,
        task_s=seconds,
        traits=Traits(alpha_uv=10),
    )


def trained(recording, **settings):
    return pipeline.train(
        [recording], load_recipe(None, {f"mind.{key}": value for key, value in settings.items()})
    )


@cache
def from_rest():
    return trained(sitting("rest"), method="significance", fatigue_s=20)


def with_added(recording, signal):
    data = recording.read(0, recording.samples) + signal(
        np.arange(recording.samples)[:, None] / recording.rate
    )
    return Recording.from_array("changed", recording.rate, recording.channels, data)


@pytest.mark.parametrize(
    ("settings", "rise"), [({}, 0.5), ({"smoothing": "none"}, 0.35), ({"method": "significance"}, 0.25)]
)
def test_engagement_and_the_score_rise_with_work_on_another_day(settings, rise, tmp_path):
    save_bundle(tmp_path / "x.bundle", trained(sitting("rest", "task"), **settings))
    events = list(replay(sitting("rest", "task", seed=1), load_bundle(tmp_path / "x.bundle")))
    rest, task = ([event for event in events if start < event.t < start + 35] for start in (15, 65))
    assert np.diff([event.t for event in events]) == pytest.approx(1, abs=0.05)
    at_rest, at_work = (np.mean([event.engagement for event in each]) for each in (rest, task))
    assert at_rest < 0.35
    assert at_work > at_rest + rise
    assert task[-1].score > rest[-1].score + 0.3


def test_slow_rhythms_raise_fatigue_and_artefacts_do_not_lower_it():
    def drowsy_then_restless(time_s):
        return 15 * np.sin(2 * np.pi * 6 * time_s) * (time_s > 20) + 150 * np.sin(2 * np.pi * 3 * time_s) * (
            time_s > 45
        )

    events = list(replay(with_added(sitting("rest", seed=1, seconds=70), drowsy_then_restless), from_rest()))
    assert events[17].fatigue < 0.4
    assert events[-20].fatigue == events[-1].fatigue > 0.9
    assert events[-1].instant == 0


def test_rest_alone_trains_nothing_unasked():
    with pytest.raises(BadInput, match="only usable labels are rest"):
        trained(sitting("rest"))
    assert "not been checked" in from_rest().decoders["mind"].verdict


def test_two_classes_that_do_not_differ_are_refused():
    halves = (Annotation(0, 35, "rest"), Annotation(35, 35, "task"))
    with pytest.raises(NothingUsable, match="too weak"):
        trained(replace(sitting("rest", seed=1, seconds=70), annotations=halves))


@pytest.mark.parametrize("seconds", [0.2, 8])
def test_too_little_is_refused_with_what_it_takes(seconds):
    with pytest.raises(NothingUsable, match="it takes 20"):
        trained(sitting("rest", "task", seconds=seconds))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"method": "two-class"}, "`task` span"),
        ({"fatigue": [{"feature": "ratio", "bands": ["theta"]}]}, "needs `over_bands`"),
        ({"fatigue": [{"feature": "power", "bands": ["theta"]}]}, "takes no `bands`"),
        ({"fatigue": []}, "fatigue"),
    ],
)
def test_impossible_options_name_their_cause(settings, cause):
    with pytest.raises(BadInput, match=cause):
        trained(sitting("rest"), **settings)


def test_the_recipe_with_connectivity_runs():
    bundle = pipeline.train([sitting("rest")], load_recipe(RECIPE))
    assert bundle.decoders["mind"].params["locked_above"] == 0.8
    assert np.ptp([event.instant for event in replay(sitting("rest"), bundle)]) > 0.5


def test_one_channel_is_enough():
    recipe = load_recipe(None, {"channels": ["PO3"]})
    assert pipeline.train([sitting("rest", "task")], recipe).decoders["mind"].estimates["auc"] > 0.7


def test_real_eeg_through_the_command(cli, real_data, tmp_path):
    rest, task = (real_data / "idle" / f"s01_{kind}.edf" for kind in ("rest", "task"))
    assert "mind (two-class): enabled" in cli("train", rest, task, "-o", tmp_path / "x.bundle")[1]
    out = cli("replay", task, "--bundle", tmp_path / "x.bundle", "--events", "-")[1]
    assert json.loads(out.splitlines()[-1]).keys() == {
        "type",
        "t",
        "engagement",
        "fatigue",
        "score",
        "instant",
    }
