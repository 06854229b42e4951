import math
import time
from contextlib import closing

import pytest

from edgebci.devices.amplifiers import liblsl
from edgebci.devices.amplifiers.gaze import GazeInlet
from edgebci.devices.amplifiers.outlet import MindOutlet
from edgebci.formats.events import MindState
from edgebci.formats.settings.lsl import LslSettings
from tests.devices.amplifiers.rigs import eventually, need_loopback_only


class Tracker:
    def __init__(self, name, eyes=1, system=""):
        need_loopback_only()
        self.name, self.now_s = name, time.monotonic()
        self.eyes, self.system = eyes, system
        self.start()

    def start(self):
        pylsl = liblsl.load()
        info = pylsl.StreamInfo(self.name, "Gaze", 3 * self.eyes, 60, "float32", self.name)
        info.set_channel_labels(["confidence", "x", "y"] * self.eyes)
        info.set_channel_types(["Confidence", "ScreenX", "ScreenY"] * self.eyes)
        x = info.desc().child("channels").child("channel").next_sibling()
        x.append_child_value("coordinate_system", self.system)
        self.outlet = pylsl.StreamOutlet(info)

    def inlet(self, **settings):
        return closing(GazeInlet(LslSettings(self.name, **settings), lambda: self.now_s))

    def show(self, inlet, row, age_s=0.01):
        self.outlet.push_sample(row, self.now_s - age_s - liblsl.offset_to_monotonic_s())
        (point,) = eventually(inlet.poll)
        return point


def test_gaze_is_scaled_flipped_judged_and_found_again(tmp_path):
    tracker = Tracker(str(tmp_path))
    with tracker.inlet(gaze_size=(800, 480), gaze_origin="bottom-left") as inlet:
        eventually(lambda: not inlet.problem)
        point = tracker.show(inlet, [0.9, 200, 120])
        assert point[1:] == (0.25, 0.75, True)
        assert point.host_s == pytest.approx(tracker.now_s - 0.01, abs=0.05)
        for row in ([0.3, 200, 120], [0.9, math.nan, 120], [0.9, 900, 120]):
            assert tracker.show(inlet, row)[1:] == (0, 0, False)
        assert not tracker.show(inlet, [0.9, 200, 120], age_s=2).valid

        assert tracker.show(inlet, [0.9, 200, 120]).valid
        tracker.outlet = None
        tracker.now_s += 0.3
        assert inlet.poll() == [(tracker.now_s, 0, 0, False)]
        eventually(lambda: inlet.poll() == [] and inlet.problem)
        tracker.start()
        eventually(lambda: not inlet.problem)
        assert tracker.show(inlet, [0.9, 400, 240])[1:] == (0.5, 0.5, True)


def test_a_wrong_label_is_reported_with_the_right_ones(tmp_path):
    tracker = Tracker(str(tmp_path))
    with tracker.inlet(gaze_x="norm_pos_x") as inlet:
        eventually(lambda: "labels: confidence, x, y" in inlet.problem)
        assert inlet.poll() == []


def test_either_eye_serves_and_stamps_may_be_the_wall_clocks(tmp_path):
    tracker, wall_s = Tracker(str(tmp_path), eyes=2), -1.7e9
    with tracker.inlet() as inlet:
        eventually(lambda: not inlet.problem)
        assert tracker.show(inlet, [1, 0.25, 0.5, 1, 0.75, 0.5], wall_s)[1:] == (0.5, 0.5, True)
        assert tracker.show(inlet, [0, math.nan, math.nan, 1, 0.75, 0.5], wall_s)[1:] == (0.75, 0.5, True)
        for step in range(1, 7):  # each too short to pass for silence
            assert not inlet.problem
            tracker.now_s += 0.24
            point = tracker.show(inlet, [1, 0.25, 0.5, 1, 0.75, 0.5], wall_s + 0.24 * step)
        assert not point.valid and "is late" in inlet.problem


def test_a_scene_cameras_coordinates_are_refused(tmp_path):
    tracker = Tracker(str(tmp_path), system="world")
    with tracker.inlet() as inlet:
        eventually(lambda: "not on the screen" in inlet.problem)


def test_mind_state_goes_out_with_its_labels(tmp_path):
    need_loopback_only()
    with closing(MindOutlet(LslSettings(mind_stream=str(tmp_path)))) as outlet:
        inlet = liblsl.Inlet(liblsl.find_stream(str(tmp_path), 1.0, "the name"), 1)
        assert [channel.label for channel in inlet.channels] == ["engagement", "fatigue", "score", "instant"]
        outlet.push(MindState(3.0, 0.75, 0.25, 0.5, -1.0))
        assert eventually(lambda: inlet.pull()[0].tolist()) == [[0.75, 0.25, 0.5, -1.0]]
    outlet.push(MindState(4.0, 0.5, 0.5))  # after closing, this does nothing
