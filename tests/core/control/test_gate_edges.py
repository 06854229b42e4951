"""Corners of the safety gate that `tools/checks/mutate` showed to need a test of their own."""

import math

from edgebci.core.control.gate import Allowance, SafetyGate
from edgebci.core.hearing import Hearing
from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.formats.settings.safety import SafetySettings
from tests.core.control.test_gate import PLENTY, STEP_S, View, drive, moving, ready, seeing, tick


def advance(gate, now_s):
    for source in ("amplifier", "chair", "display"):
        gate.heard(source)
    gate.stop_time_reported(Hearing(1.0))
    gate.advance(now_s)


def try_to_move(gate, now_s):
    assert gate.unlock()
    gate.allow(Allowance(1.0, 1.0, 1.0))
    gate.vouch(1.0)
    advance(gate, now_s)
    gate.command(0.5, 0.5)
    return gate.motion


def test_before_its_first_tick_it_is_waiting_and_has_lost_nothing():
    assert SafetyGate(SafetySettings()).fault.reason.startswith("Waiting")


def test_a_chair_counts_as_armed_only_once_it_says_so_after_this_unlock():
    gate = SafetyGate(SafetySettings())
    advance(gate, 0.0)
    assert try_to_move(gate, 0.02) == Motion(permit=1)
    gate.chair_reported(ChairStatus(armed=True))
    assert try_to_move(gate, 0.04).linear_mps > 0
    gate.lock()
    assert try_to_move(gate, 0.06) == Motion(permit=2)


def test_by_default_a_tick_may_come_150_ms_after_the_last_and_no_later():
    for gap_s, unlocked in ((0.15, True), (math.nextafter(0.15, 1), False)):
        gate = SafetyGate(SafetySettings())
        advance(gate, 0.0)
        gate.unlock()
        advance(gate, gap_s)
        assert gate.unlocked == unlocked


def test_a_new_gate_assumes_nothing_of_the_rider():
    gate = SafetyGate(SafetySettings())
    assert (gate.hearing.stop_s, gate.safe_mps, gate.held) == (math.inf, 0, "")
    tick(gate)
    gate.unlock()
    gate.allow(PLENTY)
    assert tick(gate, (1, 0)) == Motion(permit=1)  # no sign of presence has come


def test_a_chair_is_not_taken_to_have_one_speed_before_it_says_so():
    gate = SafetyGate(SafetySettings())
    gate.stop_time_reported(Hearing(6.0))
    tick(gate, silent=["hearing"])
    assert gate.fault is None


def test_slow_emulation_stretches_the_life_of_a_stop_time():
    motions = drive(moving(time_scale=4.0), (0.3, 0), 2.0, silent=["hearing"])
    assert motions.index(NEUTRAL) == math.floor(4 * 0.3 / STEP_S)


def test_a_blind_side_never_raises_the_cap_on_turning():
    assert seeing(ready(max_turn_radps=0.2), (0, 1), View(all_round=False)) == (0, 0.2)


def test_gentle_brakes_look_further_ahead():
    assert seeing(ready(max_acceleration_mps2=0.25), (1, 0), View(0.15 + 0.32)) == (0.4, 0)


def test_at_a_crawl_it_still_looks_as_far_as_the_latest_tick_could_take_it():
    assert seeing(ready(max_acceleration_mps2=1.0), (0.2, 0), View(0.15 + 0.024)) == (0.16, 0)


def test_a_rear_that_is_seen_for_just_the_braking_distance_is_not_blind():
    assert seeing(ready(obstacle_margin_m=0.125), (-1, 0), View(seen_m=0.125 + 0.0625)) == (-0.25, 0)


def test_a_blind_reverse_slows_towards_its_end():
    motions = drive(ready(max_acceleration_mps2=0.1), (-1, 0, View(seen_m=0.0)), 6.0)
    speeds = [-motion.linear_mps for motion in motions if motion.linear_mps]
    assert max(speeds) > 0.14 and speeds[-1] < 0.07
