"""The C core on this computer: its own tests, and the Python emulator against it."""

import ctypes
import random
import struct
import subprocess
from collections import Counter

import pytest

from edgebci.devices.chair import messages
from edgebci.devices.chair.messages import Command, Kind, Message, State
from edgebci.rig.sim.devices.bridge_core import CONFIGS, BridgeCore
from edgebci.rig.sim.devices.firmware import sources


@pytest.mark.parametrize("target", ["test", "coverage"])
def test_the_c_tests_pass_under_sanitizers_and_take_every_branch(compiler, tmp_path, target):
    made = subprocess.run(
        ["make", f"BUILD={tmp_path}", target], cwd=sources(), capture_output=True, text=True
    )
    assert made.returncode == 0, made.stdout + made.stderr
    assert target == "test" or made.stdout.count("Taken at least once:100.00%") == 4


@pytest.fixture(scope="module")
def library(compiler, tmp_path_factory):
    path = tmp_path_factory.mktemp("core") / "core.so"
    subprocess.run(["gcc", "-shared", "-fPIC", *sources().glob("core/*.c"), "-o", path], check=True)
    library = ctypes.CDLL(path)
    for name in (
        "framing_receive",
        "bridge_report",
        "switches_closed",
        "sabertooth_next_byte",
        "bridge_enables",
    ):
        getattr(library, name).restype = ctypes.c_uint8
    return library


class CCore:
    def __init__(self, library, config):
        self.library = library
        self.bridge, self.framing = ctypes.create_string_buffer(64), ctypes.create_string_buffer(64)
        self.sabertooth = (ctypes.c_int16 * 8)(config.track_mm, config.full_speed_mmps)
        library.bridge_init(self.bridge, struct.pack("6BH", *config[:7]), False)

    def hear(self, content):
        message, heard = ctypes.create_string_buffer(9), []
        for byte in content:
            if self.library.framing_receive(self.framing, byte, message):
                self.library.bridge_receive(self.bridge, message)
                heard.append(Message(message.raw[0], message.raw[1:]))
        return heard

    def tick(self, contacts):
        message, frame = ctypes.create_string_buffer(9), ctypes.create_string_buffer(11)
        self.library.bridge_tick(self.bridge, contacts)
        if due := self.library.bridge_report(self.bridge, 80, message):
            self.library.framing_encode(message, frame)
        motor_byte = self.library.sabertooth_next_byte(self.sabertooth, self.bridge)
        pins = self.library.switches_closed(self.bridge), self.library.bridge_enables(self.bridge)
        return frame.raw if due else None, *pins, motor_byte


def erratic_host(chance, status, counter, velocity):
    """Mostly a good command, so that the chair gets up to speed; otherwise any of the ways to be wrong."""

    def rarely(*offsets):
        return chance.choice(offsets) if chance.random() < 0.03 else 0

    kind = Kind.DRIVE if status.state == State.ARMED else Kind.ARM
    linear, angular = velocity if kind == Kind.DRIVE else (rarely(1), rarely(-1))
    if chance.random() < 0.01:
        kind = chance.choice(list(Kind))
    stamp_ms = status.stamp_ms - rarely(-30, *range(75, 105))
    command = Command(
        kind,
        linear,
        angular,
        (counter + rarely(-1, -5, 126, 127)) % 256,
        (status.key + rarely(1, -1)) % 256,
        stamp_ms % 65536,
    )
    frame = bytearray(messages.framed(messages.encode(command)))
    frame[chance.randrange(11)] ^= rarely(1, 2, 8, 128)
    return bytes(frame) + chance.randbytes(rarely(1, 10, 30))


@pytest.mark.parametrize("config", CONFIGS.values(), ids=lambda config: config.output.name)
def test_the_emulator_and_the_c_core_answer_alike(library, config):
    chance, real, twin, deframer = (
        random.Random(1),
        CCore(library, config),
        BridgeCore(config),
        messages.Deframer(),
    )
    motor_bytes, seen = twin.sabertooth_bytes(), Counter()
    status, velocity, silent_until_ms = messages.Status(0, 0, State.POWER_ON, 0, 0, 0), (0, 0), 0
    for now_ms in range(70_000):  # past the wrap of the bridge's clock
        if now_ms % 900 == 0:
            velocity = chance.randint(-128, 127), chance.randint(-128, 127)
        if chance.random() < 0.0005:
            silent_until_ms = now_ms + chance.randint(90, 170)
        if now_ms % 17 == 0 and now_ms > silent_until_ms:
            content = erratic_host(chance, status, now_ms // 17, velocity)
            heard = deframer.feed(content)
            assert real.hear(content) == heard
            for message in heard:
                twin.receive(message)
        contacts = chance.choice(range(0x10, 0x80, 0x10)) if chance.random() < 0.0005 else 0
        twin.tick(contacts)
        report = twin.report(80)
        expected = report and messages.framed(report), twin.switches_closed(), twin.enables, next(motor_bytes)
        assert real.tick(contacts) == expected, now_ms
        if report and report.kind == Kind.STATUS:
            status = messages.decode(report)
        seen[twin.state] += 1
        seen["switches", twin.switches_closed()] += 1
    assert all(seen[state] for state in State if state != State.WATCHDOG)
    assert all(seen["switches", closed] for closed in (1, 2, 4, 8))
