from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgebci.core.control.abilities import abilities_of
from edgebci.core.engine import Engine
from edgebci.formats.arrays import pack
from edgebci.formats.errors import BadInput
from edgebci.formats.events import ModelChanged, P300Selected, SsvepDetected
from edgebci.formats.inputs import ModelUpdate
from edgebci.formats.recordings.labels import cues
from edgebci.formats.setup import Setup
from edgebci.formats.site.menus_file import STEPS
from edgebci.rig.sim.calibration import calibration_recording
from tests.onboard.runtime.rides import Outing, packaged_bundle


@cache
def another_day():
    frequencies = tuple(packaged_bundle().decoders["ssvep"].params["freqs_hz"][:2])
    return calibration_recording(
        ("p300", "ssvep"), seed=1, trials=2, idle_trials=0, ssvep_hz=frequencies, gazes=1
    )


def decisions(points, lateness=0):
    """Samples cut at `points`. Each flash is told `lateness` samples after it was shown."""
    recording, engine = another_day(), Engine(packaged_bundle(), Setup(steps=STEPS, cued=True))
    told = {}
    for cue in cues(recording):
        told.setdefault(cue.sample + lateness, []).append(cue)
    for start, stop in pairwise(sorted({0, *points, *told, recording.samples})):
        for cue in told.get(start, ()):
            engine.feed(cue)
        engine.push(recording.read(start, stop))
    return [event for event in engine.take_events() if isinstance(event, P300Selected | SsvepDetected)]


@settings(max_examples=5)
@given(st.lists(st.integers(0, 10_000), min_size=20, max_size=60), st.integers(0, 100))
def test_neither_chunking_nor_late_cues_change_a_decision(points, lateness):
    expected = decisions([])
    assert [type(event) for event in expected] == [P300Selected] * 2 + [SsvepDetected] * 2
    assert decisions(points, lateness) == expected


def test_new_weights_wait_for_the_selection_to_end_and_bad_ones_are_dropped():
    outing = Outing()
    engine = outing.loop.engine
    outing.run(60, until=lambda: engine.view.trial).run(2.2)
    assert engine.view.trial
    calibration = packaged_bundle().decoders["p300"].arrays["calibration"]
    engine.feed(ModelUpdate("p300", 77, pack({"calibration": calibration})))
    outing.run(30, until=lambda: not engine.view.trial)
    engine.feed(ModelUpdate("p300", 78, pack({"calibration": calibration * np.nan})))
    engine.feed(ModelUpdate("ssvep", 79, b"garbage"))
    events = outing.run(0.2).events
    (changed,) = [event for event in events if isinstance(event, ModelChanged) and event.revision >= 77]
    (selected,) = [event for event in events if isinstance(event, P300Selected)]
    assert changed.revision == 77 and changed.t >= selected.t


def test_stop_can_be_given_any_trained_frequency():
    ranked = abilities_of(packaged_bundle()).gaze_hz
    assert abilities_of(packaged_bundle(), ranked[-1]).gaze_hz == (ranked[-1], *ranked[:-1])
    with pytest.raises(BadInput, match=r"interface\.stop_hz"):
        abilities_of(packaged_bundle(), 99.0)
