"""What every driver must do, judged by what reaches the motors."""

import math
import os
from itertools import pairwise

import pytest
import serial

from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.messages import OPEN_CARER
from edgebci.devices.chair.registry import create
from edgebci.formats.errors import DeviceError
from edgebci.formats.motion import NEUTRAL, Motion

KINDS = ["serial-sabertooth", "serial-switches", "can-sabertooth", "canopen"]


@pytest.fixture(params=KINDS)
def bench(request, make_bench):
    return make_bench(request.param)


def set_carer(bench, intervening):
    if bench.settings.canopen:
        bench.device.set_carer(intervening)
    else:
        bench.device.board.open_contacts = OPEN_CARER * intervening


def test_opens_neutral_and_reports_every_50_ms(bench):
    reports = bench.run(NEUTRAL, 0.5)
    assert all(first or second for first, second in pairwise(reports))
    assert (bench.status.armed, bench.status.fault, bench.status.override) == (False, "", False)
    assert not bench.moved


def test_no_motion_without_a_permit(bench):
    assert bench.stays_still(Motion(0.5, 0.6, 0), 1.0)
    assert not bench.status.armed


@pytest.mark.parametrize("velocity", [(0.5, 0), (-0.25, 0), (0, 0.6), (0, -0.6), (0.5, 0.6)])
def test_carries_out_each_direction(bench, velocity):
    bench.run(Motion(*velocity, 1), 1.0)
    assert bench.device.velocity == pytest.approx(velocity, abs=0.04)
    assert bench.status.armed and not bench.status.fault


def test_is_never_faster_than_asked(bench):
    for step in [*range(50), *range(50, 0, -1)]:
        bench.run(Motion(step / 100, 0, 1), 0.04)
        assert bench.device.velocity[0] <= step / 100 + 1e-9


def test_a_wild_request_is_capped(bench):
    bench.run(Motion(1e9, 0, 1), 1.2)
    assert 0.45 < bench.device.velocity[0] <= 0.6


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_speed_that_is_no_number_stops(bench, bad):
    motion = bench.get_moving()
    bench.run(Motion(0.5, bad, 1), 0.04)
    assert bench.stays_still(motion)
    assert "not a number" in bench.status.fault


def test_permit_zero_stops_within_a_tick_and_is_no_fault(bench):
    bench.get_moving()
    bench.run(NEUTRAL, 0.02)
    assert bench.stays_still(NEUTRAL)
    assert (bench.status.armed, bench.status.fault) == (False, "")


def test_a_permit_arms_once(bench):
    motion = bench.get_moving()
    bench.run(NEUTRAL, 0.2)
    assert bench.stays_still(motion, 1.0)
    assert bench.status.fault
    bench.get_moving(permit=2)


def test_a_new_permit_needs_no_zero_before_it(bench):
    bench.get_moving()
    bench.run(Motion(-0.25, 0, 2), 0.8)
    assert bench.device.velocity[0] == pytest.approx(-0.25, abs=0.02)


def test_a_frozen_host_is_stopped_for_and_cannot_resume(bench):
    motion = bench.get_moving()
    bench.wait(0.15)  # the last frame left 20 ms before this
    assert bench.stays_still(motion, 1.0)
    assert bench.status.fault and not bench.status.armed
    bench.get_moving(permit=2)


def test_a_short_stall_is_ridden_out(bench):
    motion = bench.get_moving()
    bench.wait(0.08)
    bench.run(motion, 0.2)
    assert not bench.neutral and not bench.status.fault


def test_frames_that_sat_in_a_queue_never_play(bench):
    motion, queue = bench.get_moving(), []
    bench.port.tamper = lambda frame: queue.append(frame) or b""
    bench.run(motion, 0.18)
    bench.moved, bench.port.tamper = not bench.neutral, None
    for frame in queue:
        bench.port.device.feed(frame)
        bench.wait(0.01)
    assert not bench.moved
    assert bench.stays_still(motion)


def test_a_link_that_falls_ever_further_behind_stops(bench):
    """Frames keep arriving often enough for a plain deadman, but each is older than the last."""
    motion, queue = bench.get_moving(), []
    bench.port.tamper = lambda frame: queue.append((bench.now_s, frame)) or b""
    for _ in range(40):
        bench.run(motion, 0.04)
        sent_s = queue[0][0] if queue else None
        while queue and queue[0][0] == sent_s:
            bench.port.device.feed(queue.pop(0)[1])
        if sent_s is not None and bench.now_s - sent_s > 0.17:
            assert bench.neutral


def test_a_chair_that_cannot_be_heard_stops_and_is_reopened(bench):
    motion = bench.get_moving()
    bench.port.mute = True
    assert bench.run(motion, 0.18)[2:] == [None] * 7
    assert bench.neutral
    with pytest.raises(DeviceError, match="silent"):
        bench.run(motion, 1.0)


def test_a_carer_overrides_until_a_new_unlock(bench):
    motion = bench.get_moving()
    set_carer(bench, True)
    bench.run(motion, 0.06)
    assert bench.neutral and bench.status.override and "carer" in bench.status.fault
    set_carer(bench, False)
    assert bench.stays_still(motion)
    assert bench.status.fault
    bench.get_moving(permit=2)
    assert not bench.status.override


def test_an_unlock_while_the_carer_has_the_chair_is_void(bench):
    set_carer(bench, True)
    bench.run(NEUTRAL, 0.1)
    assert bench.status.override and bench.status.fault
    assert bench.stays_still(Motion(0.5, 0, 1), 0.1)
    set_carer(bench, False)
    assert bench.stays_still(Motion(0.5, 0, 1), 1.0)


def test_unplugging_raises_and_the_old_permit_does_not_survive_reopening(bench):
    motion = bench.get_moving()
    bench.port.unplug()
    with pytest.raises(DeviceError):
        bench.chair.poll(bench.now_s)
    with pytest.raises(DeviceError):
        bench.chair.send(NEUTRAL, bench.now_s)
    bench.chair.close()
    bench.wait(0.16)
    assert bench.neutral
    with pytest.raises(DeviceError, match="does not exist"):
        bench.chair.open()
    bench.port.replug()
    bench.chair.open()
    assert bench.stays_still(motion)
    bench.get_moving(permit=2)


def test_reopening_spends_the_permit(bench):
    motion = bench.get_moving()
    bench.chair.open()
    assert bench.stays_still(motion)
    assert "link" in bench.status.fault


def test_close_commands_neutral_and_may_be_repeated(bench):
    bench.get_moving()
    bench.chair.close()
    bench.chair.close()
    bench.wait(0.02)
    assert bench.neutral
    with pytest.raises(DeviceError):
        bench.chair.send(NEUTRAL, bench.now_s)


@pytest.mark.parametrize("kind", KINDS)
def test_a_chair_without_power_is_named_at_open(make_bench, kind):
    bench = make_bench(kind, opened=False)
    bench.port.mute = True
    with pytest.raises(DeviceError, match=r"answer.* on /"):
        bench.chair.open()


def test_a_second_program_is_refused_the_port_and_does_not_disturb_the_first(bench):
    motion = bench.get_moving()
    with pytest.raises(DeviceError, match="Another program"):
        create(bench.settings, Caps(0.5, 0.25, 0.6), bench.wait).open()
    bench.run(motion, 0.3)
    assert not bench.neutral


def test_a_full_port_raises_instead_of_blocking(bench, monkeypatch):
    def full(*_):
        raise BlockingIOError

    bench.get_moving()
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", full)
        with pytest.raises(DeviceError, match="stopped sending"):
            bench.chair.send(NEUTRAL, bench.now_s)


def test_a_backlog_in_the_port_is_discarded(bench, monkeypatch):
    bench.get_moving()
    discarded = []
    monkeypatch.setattr(serial.Serial, "out_waiting", 500)
    monkeypatch.setattr(serial.Serial, "reset_output_buffer", lambda _: discarded.append(True))
    with pytest.raises(DeviceError, match="stopped sending"):
        bench.chair.send(NEUTRAL, bench.now_s)
    assert discarded
