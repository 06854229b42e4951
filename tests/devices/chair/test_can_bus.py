"""CAN faults. This kernel may have no CAN, so python-can's virtual bus stands in for the SocketCAN socket."""

import errno
from contextlib import suppress

import can
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edgebci.devices.chair.can_bus import CanBus, Frame
from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.messages import Output
from edgebci.devices.chair.registry import create
from edgebci.formats.errors import DeviceError
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.formats.settings.chair import ChairSettings
from edgebci.rig.sim.devices.board import EmulatedBoard
from edgebci.rig.sim.devices.bridged_chair import BridgedChair
from edgebci.rig.sim.devices.can_adapters import serve

SOCKETCAN = ChairSettings("bridge-can", "can0")


@pytest.fixture
def ends(monkeypatch, request):
    with can.Bus(request.node.name, "virtual") as near, can.Bus(request.node.name, "virtual") as far:
        monkeypatch.setattr(
            can, "Bus", lambda channel, interface, **_: {("can0", "socketcan"): near}[channel, interface]
        )
        yield near, far


@pytest.fixture
def bus(ends):
    bus = CanBus(SOCKETCAN)
    bus.open()
    return bus


def test_drives_a_bridge_on_any_python_can_bus(ends):
    device, now_s = BridgedChair(EmulatedBoard("can", Output.SABERTOOTH)), 0.0

    def wait(duration_s):
        nonlocal now_s
        now_s += duration_s
        serve(device, ends[1], now_s)

    chair = create(SOCKETCAN, Caps(0.5, 0.25, 0.6), wait)
    chair.open()
    for _ in range(50):
        chair.poll(now_s)
        chair.send(Motion(0.5, 0, 1), now_s)
        wait(0.02)
    assert device.velocity == pytest.approx((0.5, 0), abs=0.02)


@pytest.mark.parametrize("words", ["No buffer space available", "Transmit buffer full"])
def test_a_send_error_is_a_link_fault_and_is_not_retried(ends, bus, words):
    """Both were reported from Raspberry Pis: python-can's issues 310 and 1766."""
    tries = []

    def refuse(message, timeout=None):
        tries.append(timeout)
        raise can.CanOperationError(words, errno.ENOBUFS)

    ends[0].send = refuse
    with pytest.raises(DeviceError, match=words):
        bus.send(Frame(0x103, bytes(8)))
    assert tries == [None]  # python-can's "do not wait for room"


def error_frame(kind, detail=0):
    return can.Message(is_error_frame=True, arbitration_id=kind, data=[0, detail, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("kind", "detail", "words"),
    [(0x40, 0, "left the bus"), (0xA8, 0, "acknowledges"), (0x204, 0x20, "too many")],
)
def test_an_error_that_the_controller_cannot_mend_is_a_link_fault(ends, bus, kind, detail, words):
    ends[1].send(error_frame(kind, detail))
    with pytest.raises(DeviceError, match=words):
        bus.receive()


def test_lost_arbitration_a_damaged_bit_and_a_warning_are_not(ends, bus):
    for message in (error_frame(0x02), error_frame(0x88), error_frame(0x04, 0x08), error_frame(0x04, 0x40)):
        ends[1].send(message)
    ends[1].send(can.Message(arbitration_id=0x105, is_extended_id=False, data=b"a"))
    assert bus.receive() == [Frame(0x105, b"a")]


def test_extended_and_remote_frames_are_not_ours(ends, bus):
    ends[1].send(can.Message(arbitration_id=0x104, is_extended_id=True, data=bytes(8)))
    ends[1].send(can.Message(arbitration_id=0x104, is_extended_id=False, is_remote_frame=True))
    ends[1].send(can.Message(arbitration_id=0x105, is_extended_id=False, data=b"a"))
    assert bus.receive() == [Frame(0x105, b"a")]


def test_a_flood_cannot_hold_up_a_tick(ends, bus):
    for _ in range(1000):
        ends[1].send(can.Message(arbitration_id=1, is_extended_id=False))
    assert len(bus.receive()) == 128


def test_a_missing_interface_is_named():
    with pytest.raises(DeviceError, match="CAN interface nosuchcan9"):
        CanBus(ChairSettings("bridge-can", "nosuchcan9")).open()


@pytest.mark.parametrize("kind", ["can-sabertooth", "canopen"])
def test_bus_off_stops_and_latches(make_bench, kind):
    bench = make_bench(kind)
    motion = bench.get_moving()
    bench.port.device.bus_off = True
    bench.run(motion, 0.16)
    bench.port.device.bus_off = False
    assert bench.stays_still(motion)
    assert bench.status.fault


@pytest.mark.parametrize("kind", ["serial-sabertooth", "can-sabertooth", "canopen"])
@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(
    noise=st.lists(
        st.sampled_from(
            [
                b"t",
                b"T",
                b"r",
                b"d",
                b"\r",
                b"\a",
                b"\0",
                b"104",
                b"181",
                b"701",
                b"8",
                b"1",
                b"2700",
                b"\xff",
            ]
        )
        | st.binary(max_size=9),
        max_size=30,
    )
)
def test_noise_from_the_port_is_at_worst_a_device_error_and_never_arms(make_bench, kind, noise):
    bench = make_bench(kind)
    chunks = [b"".join(noise)]
    bench.port.device.take_bytes = lambda: chunks.pop() if chunks else b""
    with suppress(DeviceError):
        assert not any(report and report.armed for report in bench.run(NEUTRAL, 0.06))
    assert not bench.moved
    bench.chair.close()
    bench.port.unplug()
