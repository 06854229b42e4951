import pytest

from edgebci.devices.chair import messages
from edgebci.devices.chair.caps import Caps
from edgebci.formats.errors import BadInput
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.rig.sim.devices import bridge_core


@pytest.fixture(params=["serial-sabertooth", "can-sabertooth"])
def bench(request, make_bench):
    return make_bench(request.param)


def test_a_tap_on_the_stop_switch_latches_and_is_named(bench):
    motion = bench.get_moving()
    bench.device.board.open_contacts = messages.OPEN_STOP_SWITCH
    bench.wait(0.002)
    bench.device.board.open_contacts = 0
    bench.wait(0.018)
    assert bench.stays_still(motion)
    assert "stop switch" in bench.status.fault and bench.status.override


def tap(bench):
    bench.device.board.open_contacts = messages.RIDER_PRESSING
    bench.wait(0.002)
    bench.device.board.open_contacts = 0


def test_a_tap_on_the_riders_switch_is_told_once_is_no_fault_and_needs_a_new_unlock(bench):
    motion = bench.get_moving()
    tap(bench)
    bench.wait(0.018)
    assert bench.neutral
    bench.wait(0.06)  # the host is late, and finds several reports
    reports = [report for report in bench.run(motion, 0.3) if report]
    assert [report.rider_switch for report in reports[:3]] == [True, False, False]
    assert not any(report.fault or report.override or report.armed for report in reports)
    assert bench.stays_still(motion)
    bench.get_moving(permit=2)


def test_each_tap_while_locked_is_told_but_not_one_from_before_we_connected(bench):
    for _ in range(2):
        bench.run(NEUTRAL, 0.1)
        tap(bench)
        assert sum(report.rider_switch for report in bench.run(NEUTRAL, 0.1) if report) == 1
    bench.chair.open()
    assert not any(report.rider_switch for report in bench.run(NEUTRAL, 0.1) if report)


def test_a_held_riders_switch_spends_each_unlock(bench):
    bench.device.board.open_contacts = messages.RIDER_PRESSING
    assert bench.stays_still(Motion(0.5, 0, 1), 0.7)
    assert bench.status.rider_switch and not (bench.status.fault or bench.status.override)
    bench.device.board.open_contacts = 0
    assert bench.stays_still(Motion(0.5, 0, 1))


@pytest.mark.parametrize("contact", [messages.OPEN_STOP_SWITCH, messages.RIDER_PRESSING])
def test_a_tap_between_unlock_and_arming_voids_the_unlock(bench, contact):
    bench.port.tamper = lambda _: b""
    bench.run(Motion(0.5, 0, 1), 0.1)
    bench.device.board.open_contacts = contact
    bench.wait(0.002)
    bench.device.board.open_contacts, bench.port.tamper = 0, None
    assert bench.stays_still(Motion(0.5, 0, 1), 1.0)


@pytest.mark.parametrize(("mishap", "words"), [("reset", "bridge restarted"), ("hang", "hung")])
def test_a_restart_of_the_bridge_latches_and_is_named(bench, mishap, words):
    motion = bench.get_moving()
    getattr(bench.device.board, mishap)()
    bench.run(motion, 0.1)
    assert bench.stays_still(motion)
    assert words in bench.status.fault
    bench.get_moving(permit=2)


def test_a_lost_arm_frame_is_repeated(bench):
    bench.run(NEUTRAL, 0.1)
    bench.port.tamper = lambda _: b""
    bench.run(Motion(0, 0, 1), 0.1)
    bench.port.tamper = None
    bench.run(Motion(0, 0, 1), 0.1)
    assert bench.status.armed


def test_a_bridge_that_cannot_hear_us_is_a_fault_at_unlock(bench):
    bench.port.tamper = lambda _: b""
    bench.run(Motion(0, 0, 1), 0.6)
    assert "did not switch on" in bench.status.fault


def test_one_status_repeated_for_ever_counts_as_silence(make_bench):
    bench = make_bench("serial-sabertooth")
    motion = bench.get_moving()
    stuck = messages.framed(messages.encode(messages.Status(50, 0, messages.State.ARMED, 0, 0, 1)))
    bench.port.device.take_bytes = lambda: stuck
    assert bench.run(motion, 0.2)[3:] == [None] * 7
    assert bench.neutral


def test_reports_the_battery_where_the_bridge_measures_it(bench):
    bench.run(NEUTRAL, 0.3)
    assert bench.status.battery is None
    bench.device.board.battery_percent = 64
    bench.run(NEUTRAL, 0.3)
    assert bench.status.battery == 0.64


def test_switches_stay_open_below_the_chairs_one_speed(make_bench):
    assert make_bench("serial-switches").stays_still(Motion(0.49, 0.59, 1), 1.0)


@pytest.mark.parametrize(
    ("kind", "caps", "key"),
    [
        ("serial-switches", Caps(0.4, 0.25, 0.6), "safety.max_speed_mps"),
        ("serial-switches", Caps(0.5, 0.25, 0.5), "safety.max_turn_radps"),
        ("serial-switches", Caps(0.5, 0.25, 0.6, 0.6), "safety.tired_speed_share"),
        ("serial-sabertooth", Caps(0.7, 0.25, 0.6), "safety.max_speed_mps"),
        ("can-sabertooth", Caps(0.5, 0.31, 0.6), "safety.max_reverse_mps"),
    ],
)
def test_caps_that_do_not_suit_the_bridge_are_refused_by_name(make_bench, kind, caps, key):
    with pytest.raises(BadInput, match=key):
        make_bench(kind, caps)


def test_a_newer_protocol_is_refused(make_bench, monkeypatch):
    monkeypatch.setattr(bridge_core, "Info", lambda _, *rest: messages.Info(2, *rest))
    with pytest.raises(BadInput, match="protocol 2"):
        make_bench("serial-sabertooth")


def test_nothing_is_sent_to_a_port_until_it_proves_to_be_a_bridge(make_bench):
    bench, sent = make_bench("serial-sabertooth", opened=False), []
    bench.port.tamper = lambda frame: sent.append(frame) or frame
    bench.chair.open()
    assert sent == []
