"""The AVR images under simavr, in simulated time, judged at their pins."""

import shutil
import subprocess

import pytest

from edgebci.devices.chair import messages
from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.messages import Command, Info, Kind, Message, Output, State, Status
from edgebci.formats.errors import EdgeBciError
from edgebci.rig.sim.devices import firmware
from edgebci.rig.sim.devices.avr_board import AvrBoard
from edgebci.rig.sim.devices.bridge_core import CONFIGS
from edgebci.rig.sim.devices.bridged_chair import BridgedChair


class Host:
    def __init__(self, board):
        self.board, self.chair, self.deframer = board, BridgedChair(board), messages.Deframer()
        self.now_ms, self.reports = 0, {}
        self.wait(40)

    @property
    def status(self):
        return self.reports[Status]

    def wait(self, duration_ms):
        for _ in range(duration_ms):
            self.now_ms += 1
            self.chair.step(self.now_ms / 1000)
            heard = [Message(frame.id - messages.CAN_BASE, frame.data) for frame in self.chair.take_frames()]
            for message in heard + self.deframer.feed(self.chair.take_bytes()):
                report = messages.decode(message)
                self.reports[type(report)] = report

    def send(self, kind, linear=0, angular=0):
        counter = self.now_ms % 256
        message = messages.encode(
            Command(kind, linear, angular, counter, self.status.key, self.status.stamp_ms)
        )
        if self.board.link == "serial":
            self.chair.feed(messages.framed(message))
        else:
            self.chair.deliver(Frame(messages.CAN_BASE + kind, message.data))

    def drive(self, linear, angular, duration_ms):
        for _ in range(duration_ms // 20):
            self.wait(20)
            self.send(Kind.DRIVE, linear, angular)

    def get_moving(self):
        self.wait(5)
        self.send(Kind.ARM)
        self.drive(50, 60, 560)
        assert self.chair.velocity == pytest.approx((0.5, 0.6), abs=0.04) and self.board.enabled

    def ms_until_neutral(self):
        start_ms = self.now_ms
        while self.chair.velocity != (0, 0) and self.now_ms - start_ms < 400:
            self.wait(1)
        return self.now_ms - start_ms

    def check_latched(self, cause):
        self.drive(50, 60, 100)
        assert (self.chair.velocity, self.status.state) == ((0, 0), cause)
        if cause in (State.DEADMAN, State.RIDER_SWITCH):
            self.wait(CONFIGS[self.board.output].run_down_ms)
        assert not self.board.enabled


@pytest.fixture(
    params=[(link, output) for link in ("serial", "can") for output in Output],
    ids=lambda p: firmware.image_name(*p),
)
def host(request, built):
    return Host(AvrBoard(*request.param, built))


def test_starts_neutral_with_the_caps_that_the_emulator_has(host):
    host.check_latched(State.POWER_ON)
    assert host.reports[Info] == Info(1, *CONFIGS[host.board.output][:4], messages.BATTERY_UNKNOWN)


def test_its_clock_keeps_time(host):
    before_ms = host.status.stamp_ms
    host.wait(2000)
    assert host.status.stamp_ms - before_ms == 2000


def test_caps_reverse_and_right(host):
    host.send(Kind.ARM)
    host.drive(-127, -127, 500)
    config = CONFIGS[host.board.output]
    assert host.chair.velocity == pytest.approx((-config.reverse_cap / 100, -config.turn_cap / 100), abs=0.04)


def test_the_deadman_reaches_the_motors(host):
    host.get_moving()
    assert 120 < host.ms_until_neutral() <= 150 + 18
    host.check_latched(State.DEADMAN)


@pytest.mark.parametrize(("contact", "cause"), [(0x10, State.STOP_SWITCH), (0x20, State.CARER)])
def test_a_contact_reaches_the_motors_within_20_ms_at_any_phase(host, contact, cause):
    for phase_ms in range(
        14 if cause == State.STOP_SWITCH else 1
    ):  # a round of Sabertooth packets is 13.5 ms
        host.get_moving()
        host.wait(phase_ms)
        host.board.open_contacts = contact
        host.wait(4)
        assert not host.board.enabled
        assert 4 + host.ms_until_neutral() <= 20
        host.board.open_contacts = 0
        host.check_latched(cause)


def test_a_tap_of_the_riders_switch_reaches_the_motors_within_20_ms(host):
    for phase_ms in range(0, 14, 4):
        host.get_moving()
        host.wait(phase_ms)
        host.board.open_contacts = messages.RIDER_PRESSING
        host.wait(2)
        host.board.open_contacts = 0
        assert 2 + host.ms_until_neutral() <= 20
        host.check_latched(State.RIDER_SWITCH)


def test_a_sabertooth_keeps_its_power_until_the_motors_have_run_down(host):
    host.get_moving()
    host.wait(10)
    host.send(Kind.STOP)
    host.wait(490)
    assert host.chair.velocity == (0, 0) and host.board.enabled == (host.board.output == Output.SABERTOOTH)
    host.wait(20)
    assert not host.board.enabled


@pytest.mark.parametrize("bootloader", [False, True])
def test_the_watchdog_ends_a_hang_and_is_named(host, bootloader):
    if bootloader:
        host.board.fit_optiboot()
    host.get_moving()
    host.board.hang()
    assert 50 < host.ms_until_neutral() < 100
    host.wait(50)
    host.check_latched(State.WATCHDOG)
    host.get_moving()
    if bootloader:
        host.board.reset()
        host.wait(50)
        host.check_latched(State.POWER_ON)


def test_a_reset_stops_and_latches(host):
    host.get_moving()
    host.board.reset()
    assert host.ms_until_neutral() < 30
    host.wait(50)
    host.check_latched(State.POWER_ON)


def test_a_flood_of_noise_does_not_hold_off_the_deadman(host):
    host.get_moving()
    if host.board.link == "serial":
        host.chair.feed((bytes([10] * 10) + b"\0") * 300)
    for _ in range(300):
        host.chair.deliver(Frame(messages.CAN_BASE + Kind.DRIVE, bytes(8)))
    assert host.ms_until_neutral() <= 150 + 18


def test_without_the_deadman_it_drives_on(built, tmp_path):
    firmware.build_without_deadman(tmp_path, "serial", Output.SABERTOOTH)
    host = Host(AvrBoard("serial", Output.SABERTOOTH, tmp_path))
    host.get_moving()
    assert host.ms_until_neutral() == 400


def rebuild(built, folder, old, new):
    shutil.copytree(built, folder, dirs_exist_ok=True)
    config = folder / "atmega328p" / "config.h"
    config.write_text(config.read_text().replace(old, new))
    command = ["make", "--always-make", "BUILD=.", "serial-sabertooth.bin"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_an_unsafe_cap_does_not_build(built, tmp_path):
    made = rebuild(built, tmp_path, "FORWARD_CAP_CMPS 60", "FORWARD_CAP_CMPS 200")
    assert made.returncode and "FORWARD_CAP_CMPS" in made.stderr


def test_it_measures_the_battery_if_built_to(built, tmp_path):
    assert rebuild(built, tmp_path, "BATTERY_FITTED 0", "BATTERY_FITTED 1").returncode == 0
    host = Host(AvrBoard("serial", Output.SABERTOOTH, tmp_path))
    for volts, percent in ((0, 0), (22, 0), (24.3, 50), (29, 100)):
        host.board.set_battery_pin(round(volts * 1000 * 15 / 115))
        host.wait(220)
        assert host.reports[Info].battery_percent == pytest.approx(percent, abs=3)


def test_no_image_uses_the_heap(built):
    for image in built.glob("*.elf"):
        symbols = subprocess.check_output(["avr-nm", image], text=True)
        assert " main" in symbols and "malloc" not in symbols
    assert len(list(built.glob("*.elf"))) == 4


def test_a_missing_compiler_names_the_packages(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(EdgeBciError, match="gcc-avr"):
        firmware.build(tmp_path)
