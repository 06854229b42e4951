from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edgebci.core.decoders.errp import create
from edgebci.core.scene.layout import layout
from edgebci.core.stream import Block, Outbox
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.events import Command, ErrorSeen, NoErrorSeen
from edgebci.formats.inputs import Feedback, Spoiled
from edgebci.lab.replay import replay
from edgebci.lab.training import pipeline
from edgebci.lab.training.recipe import load_recipe
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.world import Behaviour, World
from tests.errp_support import CLEAR, feedback_session, veto
from tests.p300_support import STREAM, recording

VERSION_1 = Path(__file__).parents[3] / "formats" / "errp-v1" / "rider.bundle"


def judged(cues, threshold=1e9, restart_at=None, level=1.0):
    """The events of 3 s of noise, by a veto that clears everything unless its threshold is lowered."""
    out = Outbox()
    decoder = create(replace(veto(), params=veto().params | {"threshold": threshold}), STREAM, out)
    noise = level * np.random.default_rng(0).normal(size=(375, len(STREAM.channels)))
    for cue in cues:
        decoder.cue(cue)
    for stop in range(STREAM.block, len(noise), STREAM.block):
        if stop == restart_at:
            decoder.restart()
        decoder.step(Block(noise[stop - STREAM.block : stop], stop, (stop - 1) / STREAM.rate))
    return [type(event) for event in out.events]


def test_each_selection_of_another_day_is_judged_once_within_a_second_and_mostly_rightly():
    day, out = feedback_session(seed=1, feedbacks=80), Outbox()
    for _ in day.play(create(veto(), STREAM, out)):
        pass
    pairs = list(zip(day.labels.feedback, out.events, strict=True))
    assert all(0.5 < event.t - shown.sample / STREAM.rate < 1 for shown, event in pairs)
    assert np.mean([isinstance(event, ErrorSeen) for shown, event in pairs if shown.error]) > 0.8
    assert np.mean([isinstance(event, ErrorSeen) for shown, event in pairs if not shown.error]) < 0.1


def test_a_broken_epoch_is_never_approved():
    assert judged([Feedback(100), Feedback(250)], threshold=-1e9) == [ErrorSeen] * 2
    assert judged([Feedback(100)]) == [NoErrorSeen]
    assert judged([Feedback(100), Spoiled(120, 125)]) == []
    assert judged([Feedback(100)], restart_at=120) == []
    assert judged([Feedback(100)], level=np.nan) == [ErrorSeen]


def test_an_older_selection_cannot_approve_a_newer_one():
    assert judged([Feedback(100), Feedback(130)]) == [NoErrorSeen]


def test_a_newer_version_is_refused():
    with pytest.raises(ValueError, match="too new"):
        create(replace(veto(), params=veto().params | {"version": 2}), STREAM, Outbox())


def test_a_version_1_part_still_judges():
    bundle = load_bundle(VERSION_1)
    day = recording("errp", traits=CLEAR, channels=bundle.channels, seed=2, feedbacks=12)
    verdicts = [isinstance(event, ErrorSeen) for event in replay(day, bundle)]
    errors = [annotation.text == "feedback/error" for annotation in day.annotations]
    assert sum(verdict == error for verdict, error in zip(verdicts, errors, strict=True)) >= 11


@pytest.fixture(scope="module")
def riders_bundle():
    recipe = load_recipe(settings={"errp.selection_error_rate": 0.2})
    trained = pipeline.train([calibration_recording(("errp",), traits=CLEAR)], recipe)
    packaged = load_bundle(PACKAGED_BUNDLE)
    return replace(packaged, decoders=packaged.decoders | trained.decoders)


@pytest.mark.parametrize("meant", [True, False])
def test_in_closed_loop_a_selection_that_was_not_meant_is_cancelled(riders_bundle, meant):
    """The rider counts Unlock's flashes and then, unless it was meant, expects another item to be shown."""
    world, commands = World(riders_bundle, plan_ride("p300").scene, tick_s=0.04), []
    world.rider.traits = CLEAR
    while world.now_s < 40 and not commands and world.screen.title != "Unlock the chair?":
        screen = world.screen
        item = 0 if meant or screen.chosen is None else 1
        events = world.step(Behaviour(layout(screen).items[item].centre if screen.items else None))
        commands += [event.name for event in events if isinstance(event, Command)]
    assert (commands, world.screen.title) == (([], "Unlock the chair?") if meant else (["veto"], "Locked"))
