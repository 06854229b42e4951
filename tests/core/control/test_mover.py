"""The mover with a scanner, behind the state machine."""

import math

import numpy as np
import pytest

from edgebci.core.control.headway import Headway
from edgebci.core.control.mover import BLIND, LOST
from edgebci.core.navigation.clearance import condense
from edgebci.formats.events import Stopped
from edgebci.formats.inputs import Moved, Scanned
from edgebci.formats.motion import Motion
from edgebci.formats.scans import Scan
from edgebci.formats.settings.scanner import ScannerSettings
from tests.core.control.rig import TICK_S, Rig

FITTED = ScannerSettings(front_m=0.5, rear_m=0.3, half_width_m=0.3)
UNPLUGGED = "The scanner was unplugged."


class Sighted(Rig):
    """Ten scans a second, each `late_s` old, of a wall `wall_m` beyond where the chair's front began."""

    wall_m, late_s, scanner, ranged = 5.0, 0.06, "working", True

    def __init__(self, **options):
        self.past = []
        super().__init__(scanner=FITTED, **options)

    def tick(self, step_s=TICK_S):
        self.past.append(self.distance_m)
        if self.scanner == "unplugged":
            self.controller.feed(Scanned(problem=UNPLUGGED))
        elif self.scanner == "working" and len(self.past) % 5 == 0:
            ranges = np.full(360, 5.0)
            ranges[0] = (
                0.5 + self.wall_m - self.past[max(0, len(self.past) - 1 - round(self.late_s / TICK_S))]
            )
            codes = condense(Scan(0.0, ranges, 0.0, math.radians(1)), FITTED) if self.ranged else b""
            self.controller.feed(Scanned(self.now_s - self.late_s, codes))
        super().tick(step_s)

    def step_forward(self, seconds=4.0):
        for label in ("Steps", "Forward"):
            if label in self.labels:
                self.select(label)
        return self.run(seconds)


@pytest.mark.parametrize("late_s", [0.06, 0.46])
def test_an_old_scan_does_not_overrun_the_wall(late_s):
    rig = Sighted().unlock()
    rig.wall_m, rig.late_s = 0.8, late_s
    assert 0.61 < rig.step_forward().distance_m <= 0.65 and "in the way" in rig.screen.reason


@pytest.mark.parametrize(
    ("scanner", "within_s", "words"), [("unplugged", 0.02, UNPLUGGED), ("silent", 0.56, "have stopped")]
)
@pytest.mark.parametrize("navigator", [False, True])
def test_a_lost_scanner_stops_a_move_with_its_true_reason(scanner, within_s, words, navigator):
    rig = Sighted(navigator=navigator).set_off()
    rig.scanner = scanner
    assert not rig.run(within_s).moving and rig.screen.state == "locked"
    assert words in rig.of_type(Stopped)[-1].reason and "in the way" not in rig.screen.reason


def test_blind_steps_are_announced_and_then_allowed_and_places_are_withdrawn():
    rig = Sighted(navigator=True)
    rig.scanner = "unplugged"
    rig.run(3).unlock()
    assert rig.screen.reason == f"{UNPLUGGED} {BLIND}" and not {"Desk", "Places", "Directions"} & {
        *rig.labels
    }
    assert rig.step_forward().distance_m > 0.99 and not rig.controller.mover.sighted


def test_a_step_that_was_chosen_while_the_chair_could_see_does_not_go_blind():
    rig = Sighted().unlock()
    rig.scanner = "unplugged"
    assert rig.run(3).step_forward().distance_m == 0 and BLIND in rig.screen.reason
    assert rig.unlock().step_forward().distance_m > 0.99


def test_a_move_waits_for_a_scan_with_ranges():
    rig = Sighted()
    rig.ranged = False
    assert rig.run(0.2).unlock().step_forward(1).distance_m == 0
    rig.ranged = True
    assert rig.run(4).distance_m > 0.99


def test_the_scanner_guards_steps_while_the_navigator_is_down():
    rig = Sighted(navigator=True).unlock()
    rig.wall_m = 0.5
    rig.silent.add("navigator")
    assert 0.3 < rig.step_forward().distance_m <= 0.35


def test_being_lost_ends_a_journey_and_withdraws_places():
    rig = Sighted(navigator=True).set_off()
    rig.navigator = {"lost": True}
    assert not rig.run(0.02).moving and rig.screen.reason == LOST
    assert "Desk" not in rig.unlock().labels and rig.screen.reason == LOST


@pytest.mark.parametrize(("seen", "words"), [({}, ""), ({"left_m": 0.06}, "sideways")])
def test_what_the_scans_do_not_show_is_no_stall(seen, words):
    rig = Sighted().set_off()
    for _ in range(40):
        before_s = rig.now_s
        rig.run(0.1).controller.feed(Moved(before_s, rig.now_s, **seen))
    assert words in rig.screen.reason and (rig.distance_m > 0.99) == (not words)


def test_a_chair_that_creeps_too_slowly_to_move_does_not_set_off_when_the_way_clears():
    rig = Rig(navigator=True).set_off()
    rig.navigator = {"linear_mps": 0.0, "angular_radps": 0.005}
    assert rig.run(10.5).screen.state == "locked"
    rig.navigator = {}
    assert not rig.run(1).moving


@pytest.mark.parametrize(
    ("motion_at", "stalls_by_s"),
    [
        (lambda t: Motion(0.02, 0), None),
        (lambda t: Motion(0.1 * math.sin(3 * t), 0), 11),
        (lambda t: Motion(0, 0.6 * math.sin(2 * t)), 13),
        (lambda t: Motion(0, 0.6), 27),
    ],
    ids=["slow", "rocking", "dithering", "spinning"],
)
def test_only_getting_somewhere_is_headway(motion_at, stalls_by_s):
    headway = Headway(0.0)
    stalled_s = next((t for t in np.arange(0, 60, 0.05) if headway.has_stalled(motion_at(t), t)), None)
    assert stalled_s is None if stalls_by_s is None else 10 < stalled_s < stalls_by_s
