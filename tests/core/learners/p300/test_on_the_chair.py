from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edgebci.core.learners import p300
from edgebci.core.scene.layout import layout
from edgebci.core.stream import Stream
from edgebci.formats.arrays import unpack
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.events import Command, P300Selected
from edgebci.lab.replay import replay
from edgebci.lab.training import pipeline
from edgebci.lab.training.recipe import load_recipe
from edgebci.rig.sim.rider import Traits
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.world import Behaviour, World
from tests.p300_support import recording, session

VERSION_1 = Path(__file__).parents[3] / "formats" / "p300-v1"


def test_a_label_free_rider_practises_with_the_chair_parked_and_is_then_offered_the_unlock():
    bundle = pipeline.train([recording("rest")], load_recipe(settings={"p300.adapt": "rdnul"}))
    scene = plan_ride("p300").scene
    world, events, practised = World(bundle, scene, tick_s=0.04), [], False
    world.rider.traits = Traits(p300_uv=12)  # clear enough to stop the chair by
    while world.now_s < 300 and not (practised and world.screen.state == "locked"):
        practising = world.screen.state == "practice"
        practised |= practising
        events += world.step(Behaviour(layout(world.screen).items[2].centre if practising else None))
    assert world.screen.state == "locked" and world.screen.items
    assert [event.options for event in events if isinstance(event, P300Selected)].count((3,)) >= 4
    assert not any(isinstance(event, Command) for event in events)
    assert world.chair.travelled_m == 0


def test_a_version_1_part_still_selects():
    bundle = load_bundle(VERSION_1 / "rider.bundle")
    day = {
        "channels": bundle.channels,
        "traits": Traits(p300_uv=25),
        "trials": 3,
        "idle_trials": 1,
        "seed": 2,
    }
    found = [event.options for event in replay(recording(**day), bundle) if isinstance(event, P300Selected)]
    assert found == [trial.targets for trial in session(**day).labels.trials if trial.targets]


def test_a_version_1_state_carries_on_learning():
    bundle = load_bundle(VERSION_1 / "rider.bundle")
    learner = p300.create(replace(bundle.decoders["p300"], graphs={}), Stream(bundle.rate, bundle.channels))
    state = unpack((VERSION_1 / "learner.arrays").read_bytes())
    learner.restore(state)
    for name, array in state.items():
        np.testing.assert_array_equal(learner.state()[name], array)
    weights = learner.learn(unpack((VERSION_1 / "lesson.arrays").read_bytes()))
    assert weights["calibration"][2] == pytest.approx(3.2, abs=0.5)
