import math

import pytest

from edgebci.core.control.gate import IN_THE_WAY, UNSEEN_AHEAD, UNSEEN_BEHIND, Allowance, SafetyGate
from edgebci.core.hearing import Hearing
from edgebci.core.navigation.clearance import Room
from edgebci.formats.inputs import ChairStatus
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.formats.settings.safety import SafetySettings

SOURCES = ("amplifier", "chair", "display", "hearing")
PLENTY = Allowance(100.0, 100.0, 100.0)
QUICK = Hearing(1.0)
STEP_S = 1 / 64  # exact in binary, so that limits can be met to the bit


def tick(gate, request=(0.0, 0.0), step_s=STEP_S, silent=(), armed=True, hearing=QUICK, one_speed=False):
    for source in set(SOURCES) - {*silent, "chair", "hearing"}:
        gate.heard(source)
    if "chair" not in silent:
        gate.chair_reported(ChairStatus(armed=armed and gate.unlocked, one_speed=one_speed))
    if "hearing" not in silent:
        gate.stop_time_reported(hearing)
    gate.advance(max(gate.now_s, 0.0) + step_s)
    gate.command(*request)
    return gate.motion


def ready(allowance=PLENTY, time_scale=1.0, **limits):
    gate = SafetyGate(SafetySettings(**limits), time_scale)
    tick(gate)
    assert gate.unlock()
    gate.allow(allowance)
    gate.vouch(math.inf)
    return gate


def drive(gate, request, seconds=3.0, **how):
    return [tick(gate, request, **how) for _ in range(round(seconds / STEP_S))]


def moving(**options):
    gate = ready(**options)
    assert drive(gate, (0.3, 0.2), 1.0)[-1] == Motion(0.3, 0.2, 1)
    return gate


def test_it_starts_locked_and_cannot_be_unlocked_before_every_device_is_heard():
    gate = SafetyGate(SafetySettings())
    assert (gate.motion, gate.allowance, gate.unlock()) == (NEUTRAL, None, False)
    for source in SOURCES:
        gate = SafetyGate(SafetySettings())
        tick(gate, silent=[source])
        assert gate.fault.source == source and "Waiting" in gate.fault.reason and not gate.unlock()


def test_motion_needs_an_unlock_an_allowance_and_an_armed_chair():
    gate = SafetyGate(SafetySettings())
    tick(gate)
    gate.allow(PLENTY)
    assert tick(gate, (1, 1)) == NEUTRAL
    gate.unlock()
    assert tick(gate, (1, 1)) == Motion(permit=1)
    gate = ready()
    assert tick(gate, (1, 1), armed=False) == Motion(permit=1)
    assert tick(gate, (1, 1)).linear_mps > 0


def test_a_chair_that_was_armed_before_the_unlock_does_not_count():
    gate = SafetyGate(SafetySettings())
    tick(gate)
    gate.chair_reported(ChairStatus(armed=True))
    gate.unlock()
    gate.allow(PLENTY)
    assert tick(gate, (1, 1), silent=["chair"]) == Motion(permit=1)


def test_each_unlock_has_a_new_permit_and_a_second_unlock_changes_nothing():
    gate = moving()
    assert gate.unlock() and gate.motion == Motion(0.3, 0.2, 1)
    gate.lock()
    assert gate.motion == NEUTRAL
    assert gate.unlock() and tick(gate, (1, 1)) == Motion(permit=2)
    successor = SafetyGate(SafetySettings(), permits_used=gate.permits_used)
    tick(successor)
    assert successor.unlock() and successor.motion.permit == 3


def test_ending_a_move_keeps_the_permit_only():
    gate = moving()
    gate.end_move()
    assert gate.motion == tick(gate, (1, 1)) == Motion(permit=1)


@pytest.mark.parametrize(
    ("request_", "tired", "granted"),
    [
        ((9, 0), False, (0.5, 0)),
        ((-9, 0), False, (-0.25, 0)),
        ((0, -9), False, (0, -0.6)),
        ((1.0, 0.6), False, (0.5, 0.3)),
        ((0.4, 1.2), False, (0.2, 0.6)),
        ((0.4, -0.5), False, (0.4, -0.5)),
        ((9, 0), True, (0.3, 0)),
        ((0, 9), True, (0, 0.36)),
    ],
)
def test_speeds_are_capped_along_the_same_curve(request_, tired, granted):
    gate = ready()
    gate.tired = tired
    last = drive(gate, request_)[-1]
    assert (last.linear_mps, last.angular_radps) == pytest.approx(granted)


def test_speed_rises_at_the_cap_falls_at_once_and_reverses_from_rest():
    gate = ready()
    assert drive(gate, (0.5, 0.6), 0.5)[-1] == Motion(0.25, 0.5, 1)
    assert tick(gate, (0.1, 0.1)) == Motion(0.1, 0.1, 1)
    assert tick(gate, (-0.2, -0.2)) == Motion(-0.5 * STEP_S, -1.0 * STEP_S, 1)
    assert tick(gate, (-0.2, -0.2)) == Motion(-1.0 * STEP_S, -2.0 * STEP_S, 1)


@pytest.mark.parametrize("step_s", [STEP_S, 0.14])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_move_lands_on_its_allowance_and_never_beyond(step_s, sign):
    gate = ready(Allowance(0.8, 1.2, 100.0))
    motions = [tick(gate, (sign, sign), step_s) for _ in range(round(9 / step_s))]
    assert 0.799 < sum(abs(motion.linear_mps) for motion in motions) * step_s <= 0.8 + 1e-9
    assert 1.199 < sum(abs(motion.angular_radps) for motion in motions) * step_s <= 1.2 + 1e-9


def test_a_move_ends_with_its_time():
    motions = drive(ready(Allowance(100.0, 100.0, 1.0)), (1, 1), 1.5)
    assert motions[62].linear_mps > 0 and set(motions[63:]) == {Motion(permit=1)}


@pytest.mark.parametrize("request_", [(math.nan, 0), (0, math.inf), (math.inf, -math.inf)])
def test_an_impossible_request_locks(request_):
    gate = moving()
    assert tick(gate, request_) == NEUTRAL and gate.fault.source == "navigator"


@pytest.mark.parametrize("time_scale", [1.0, 4.0])
@pytest.mark.parametrize(("source", "timeout_s"), [("amplifier", 0.125), ("chair", 0.15), ("display", 0.15)])
def test_silence_locks_on_time_and_nothing_resumes(source, timeout_s, time_scale):
    gate = moving(time_scale=time_scale, eeg_timeout_s=0.125)
    motions = drive(gate, (0.3, 0), 1.0, silent=[source])
    assert motions.index(NEUTRAL) == math.floor(timeout_s * time_scale / STEP_S)
    assert gate.fault.source == source and "stopped" in gate.fault.reason
    assert set(drive(gate, (0.3, 0))) == {NEUTRAL} and gate.fault is None


@pytest.mark.parametrize(
    ("step_s", "locks"), [(0.0, False), (0.149, False), (0.151, True), (-0.01, True), (math.nan, True)]
)
def test_a_late_or_backward_tick_locks(step_s, locks):
    gate = moving()
    assert (tick(gate, (0.3, 0), step_s) == NEUTRAL) == locks
    assert (gate.fault and gate.fault.source) == ("late" if locks else None)


def test_a_late_tick_while_locked_is_no_fault():
    gate = moving()
    gate.lock()
    tick(gate, step_s=5.0)
    assert gate.fault is None


def test_a_device_heard_only_before_the_clock_went_back_is_not_trusted():
    gate = moving()
    gate.lock()
    tick(gate, step_s=-0.5, silent=["display"])
    assert gate.fault.source == "display"


def test_a_reported_fault_locks_at_once_and_holds_until_withdrawn():
    gate = moving()
    gate.report("signal", "Oz is flat.")
    gate.report("overrun", "Too slow.")
    assert (gate.motion, gate.allowance, gate.fault) == (NEUTRAL, None, ("signal", "Oz is flat."))
    gate.report("signal", "")
    tick(gate)
    assert gate.fault == ("overrun", "Too slow.") and not gate.unlock()
    gate.report("overrun", "")
    assert not gate.unlock()
    assert tick(gate, (1, 1)) == NEUTRAL and gate.unlock()


@pytest.mark.parametrize(
    ("status", "source"),
    [
        (ChairStatus(True, override=True), "carer"),
        (ChairStatus(True, "Motor fault."), "drive"),
        (ChairStatus(), "drive"),
    ],
)
def test_what_the_chair_reports_locks_at_once(status, source):
    gate = moving()
    gate.chair_reported(status)
    assert gate.motion == NEUTRAL and gate.fault.source == source


@pytest.mark.parametrize("time_scale", [1.0, 2.0])
def test_a_chair_that_does_not_arm_loses_its_permit_each_time(time_scale):
    gate = ready(time_scale=time_scale)
    for _ in range(2):
        assert drive(gate, (1, 0), 2.0 * time_scale, armed=False)[-1].permit
        assert tick(gate, (1, 0), armed=False) == NEUTRAL and gate.fault.source == "drive"
        tick(gate)
        gate.unlock()


@pytest.mark.parametrize(("stop_s", "top"), [(0.0, (0.5, 0.6)), (3.0, (0.5, 0.6)), (6.0, (0.25, 0.5))])
def test_speed_times_the_stop_time_stays_within_the_stopping_distance(stop_s, top):
    assert drive(ready(), (9, 0), hearing=Hearing(stop_s))[-1].linear_mps == pytest.approx(top[0])
    assert drive(ready(), (0, 9), hearing=Hearing(stop_s))[-1].angular_radps == pytest.approx(top[1])
    assert drive(ready(max_stop_m=0.5), (-9, 0), hearing=Hearing(4.0))[-1].linear_mps == pytest.approx(-0.125)


@pytest.mark.parametrize("stop_s", [8.01, math.inf, math.nan, -1.0])
def test_a_rider_who_cannot_be_heard_is_not_moved_and_is_told_why(stop_s):
    gate = moving()
    gate.stop_time_reported(Hearing(stop_s, "Oz is noisy."))
    gate.command(0.3, 0.2)
    assert gate.motion == Motion(permit=1)
    assert tick(gate, hearing=Hearing(stop_s, "Oz is noisy.")) == NEUTRAL
    assert gate.fault == ("hearing", "Oz is noisy.") and not gate.unlock()


def test_a_stop_time_at_the_limit_does_not_flap():
    gate = moving()
    faults = [(tick(gate, hearing=Hearing(stop_s)), bool(gate.fault))[1] for stop_s in (8, 9, 6.9, 6.7, 8)]
    assert faults == [False, True, True, False, False]


@pytest.mark.parametrize("time_scale", [1.0, 2.0])
def test_a_rider_whose_usual_stop_is_near_the_limit_can_drive_and_recovers(time_scale):
    gate, slow = SafetyGate(SafetySettings(), time_scale), Hearing(7.5)
    for _ in range(2):
        tick(gate, hearing=slow)
        assert gate.fault is None
    tick(gate, hearing=Hearing(9.0))
    drive(gate, (0, 0), 5 * time_scale - STEP_S, hearing=slow)
    assert gate.fault.source == "hearing"
    tick(gate, hearing=slow)
    assert gate.unlock()


def test_an_old_report_is_no_report():
    gate = moving()
    assert drive(gate, (0.3, 0.2), 19 * STEP_S, silent=["hearing"])[-1].linear_mps
    assert tick(gate, (0.3, 0.2), silent=["hearing"]) == NEUTRAL and gate.fault.source == "hearing"


def test_a_chair_with_one_speed_goes_at_that_speed_or_is_told_why_not():
    gate = ready(max_turn_radps=1.0, max_speed_mps=0.25)
    assert drive(gate, (0, 9), hearing=Hearing(6.0), one_speed=True)[-1].angular_radps == 1.0
    assert tick(gate, hearing=Hearing(6.1), one_speed=True) == NEUTRAL and "one speed" in gate.fault.reason


def test_a_slowed_move_gets_that_much_more_time():
    gate = ready(Allowance(100.0, 100.0, 2.0))
    drive(gate, (9, 0), 2.0, hearing=Hearing(6.0))
    assert gate.allowance.duration_s == pytest.approx(1.0)


def test_it_goes_no_further_than_the_last_sign_of_the_rider_vouches_for():
    gate = ready()
    for _ in range(2):
        gate.vouch(1.0)
        assert 0.99 < sum(motion.linear_mps for motion in drive(gate, (9, 0), 6.0)) * STEP_S <= 1.0


class View:
    """A scanner's word, whatever is asked. The corners are half a metre from the axis."""

    def __init__(self, free_m=math.inf, seen_m=math.inf, all_round=True):
        self._room, self.all_round, self.asked = Room(free_m, seen_m), all_round, []

    def pace_mps(self, linear_mps, angular_radps):
        return abs(linear_mps) + abs(angular_radps) / 2

    def room(self, linear_mps, angular_radps, within_m):
        self.asked.append((linear_mps, angular_radps, within_m))
        return Room(*(each if each <= within_m else math.inf for each in self._room))


def seeing(gate, request, view, seconds=3.0, **how):
    last = drive(gate, (*request, view), seconds, **how)[-1]
    return pytest.approx((last.linear_mps, last.angular_radps))


@pytest.mark.parametrize("lacking", ["free_m", "seen_m"])
@pytest.mark.parametrize(
    ("request_", "room_m", "granted"),
    [
        ((1, 0), 0.41, (0.5, 0)),
        ((1, 0), 0.24, (0.3, 0)),
        ((1, 0), 0.171, (0.14, 0)),
        ((0, -1), 0.19, (0, -0.4)),
        ((0.2, 0.4), 0.19, (0.1, 0.2)),
        ((1, 0), 0.169, (0, 0)),
        ((0, 1), 0.0, (0, 0)),
    ],
)
def test_it_can_always_brake_short_of_an_obstacle(lacking, request_, room_m, granted):
    gate = ready()
    assert seeing(gate, request_, View(**{lacking: room_m})) == granted
    assert gate.held == ("" if any(granted) else {"free_m": IN_THE_WAY, "seen_m": UNSEEN_AHEAD}[lacking])


@pytest.mark.parametrize(
    ("request_", "room_m", "goes"), [((1, 0), 0.219, False), ((1, 0), 0.221, True), ((0.9, 0), 0.171, True)]
)
def test_a_held_request_needs_clearly_more_room_and_another_does_not(request_, room_m, goes):
    gate = ready()
    tick(gate, (1, 0, View(0.169)))
    assert (tick(gate, (*request_, View(room_m))).linear_mps > 0) == goes


def test_an_obstacle_is_named_before_the_shadow_that_it_casts():
    gate = ready()
    seeing(gate, (1, 0), View(0.16, 0.15), 0.1)
    assert gate.held == IN_THE_WAY
    seeing(gate, (0, 0), View(0.16, 0.15), 0.1)
    assert gate.held == ""


def test_the_curve_that_is_checked_is_the_one_that_is_granted():
    gate, view = ready(), View()
    drive(gate, (0.5, 0))
    motion = tick(gate, (0.5, 0.6, view))
    assert motion.angular_radps == STEP_S and view.asked[0][:2] == (motion.linear_mps, motion.angular_radps)


def test_a_chair_that_cannot_see_all_round_turns_slowly():
    assert seeing(ready(), (0.2, 0.7), View(all_round=False)) == (0.1, 0.35)


def test_an_unseen_rear_allows_a_short_slow_reverse_once_a_move():
    gate, seen = ready(), View(seen_m=0.3)
    assert seeing(gate, (-1, 0), seen) == (-0.25, 0)
    for _ in range(2):
        speeds = [-motion.linear_mps for motion in drive(gate, (-1, 0, View(seen_m=0.0)))]
        assert max(speeds) == pytest.approx(0.15) and 0.28 < sum(speeds) * STEP_S < 0.285
        assert gate.held == UNSEEN_BEHIND and seeing(gate, (-1, 0), seen) == (-0.25, 0)
        gate.allow(PLENTY)
    assert seeing(gate, (-1, 0), View(0.1, 0.0)) == (0, 0) and gate.held == IN_THE_WAY


@pytest.mark.parametrize(
    ("request_", "view", "granted", "held"),
    [
        ((9, 0), View(0.41), (0.5, 0), ""),
        ((9, 0), View(0.39), (0, 0), IN_THE_WAY),
        ((0, 9), View(all_round=False), (0, 0.6), ""),
        ((-9, 0), View(seen_m=0.0), (-0.25, 0), ""),
    ],
)
def test_a_chair_with_one_speed_gets_all_of_it_or_nothing(request_, view, granted, held):
    gate = ready()
    assert seeing(gate, request_, view, STEP_S, one_speed=True) == granted and gate.held == held


def test_a_chair_with_one_speed_stops_within_a_tick_of_its_allowance():
    motions = drive(ready(Allowance(0.5, 0.0, 100.0)), (9, 0), one_speed=True)
    assert sum(motion.linear_mps for motion in motions) * STEP_S == 0.5


def test_a_chair_with_one_speed_is_never_asked_for_a_curve():
    gate = ready()
    assert tick(gate, (0.5, 0.3), one_speed=True) == NEUTRAL
    assert gate.fault.source == "navigator" and "curve" in gate.fault.reason


def test_a_measurement_can_only_tighten_the_count():
    gate = ready(Allowance(1.0, 2.0, 3.0))
    gate.tighten(0.5, 9.0)
    assert gate.allowance == (0.5, 2.0, 3.0)
    gate.tighten(math.nan, 1.0)
    assert gate.allowance == (0.5, 1.0, 3.0)
    gate.lock()
    gate.tighten(1.0, 1.0)
    assert gate.allowance is None
