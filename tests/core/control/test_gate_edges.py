"""Corners of the safety gate that `tools/checks/mutate` showed to need a test of their own."""

import math

from edgebci.core.control.gate import Allowance, SafetyGate
from edgebci.core.hearing import Hearing
from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import Motion
from edgebci.formats.settings.safety import SafetySettings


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
