"""What the boot test shows, in order. Each scene raises Failed, or says what it saw."""

import json
import re
import shlex
import time
from dataclasses import dataclass
from pathlib import Path

import pygame

from edgebci.devices.chair import messages
from tools.support.emulation.headset import Headset
from tools.support.emulation.image import SOURCE
from tools.support.emulation.machine import Failed, Machine

_STATE = "systemctl show edgebci --property=StatusText --value"
_MAIN_PID = "$(systemctl show edgebci --property=MainPID --value)"
_MOTORS = "journalctl --boot --identifier=test-chair --output=cat | tail -1"
_STARTS = "journalctl --boot --identifier=test-chair --output=cat | grep --count turning"
_JOURNAL = "journalctl --boot --unit=edgebci --output=cat"
_DRIVE_ID = messages.CAN_BASE + messages.Kind.DRIVE
_GAZE_S, _UNLOCK_TRIES = 6.0, 6


@dataclass
class Rig:
    machine: Machine
    headset: Headset
    forward_hz: float  # also the first of the two gazes that unlock
    left_hz: float  # the second
    pictures: Path

    def technician(self, script: str) -> str:
        return self.machine.run(f"runuser --login technician --command {shlex.quote(script)}")

    def gaze(self, hz: float | None, seconds: float) -> None:
        self.headset.gaze_hz = hz
        time.sleep(seconds)

    def status(self) -> dict:
        return json.loads(self.technician("edgebci status --json"))

    def wait_until_locked(self, bundle: str = "") -> None:
        self.machine.wait_for(_STATE, "^locked")
        self.machine.wait_for("edgebci status --json", f'"state":"locked".*"bundle":"{bundle}')

    def wait_until_good(self, bundle: str) -> None:
        self.machine.wait_for("cat /var/lib/edgebci/bundles/index.json", rf'{bundle}\w*","state":"good"')

    def deploy(self, command: str) -> str:
        """The short name of the bundle that this `edgebci bundle` command puts first."""
        return re.search(r"bundle ([0-9a-f]{12})", self.technician(f"edgebci bundle {command}"))[1]

    def photograph(self, name: str) -> Path:
        """Waits for the rider's screen to stand still. The text console is black and grey."""
        path, before = self.pictures / f"{name}.png", b""
        for _ in range(60):
            self.machine.control("screendump", filename=str(path), format="png")
            red, green, blue, _ = pygame.transform.average_color(pygame.image.load(path))
            if not red == green == blue and path.read_bytes() == before:
                return path
            before = path.read_bytes()
            time.sleep(8)
        raise Failed(f"The rider's screen never appeared: see {path}")


def expect(found: object, wanted: object, what: str) -> None:
    if found != wanted:
        raise Failed(f"{what} is {found!r}, not {wanted!r}")


def first_boot(rig: Rig) -> str:
    machine = rig.machine
    machine.wait_for_boot()
    machine.wait_for("systemctl is-active edgebci", "^active")
    machine.wait_for(_STATE, "No bundle is installed")
    expect(machine.run(f"stat --format=%U /proc/{_MAIN_PID}"), "edgebci", "The service's user")
    machine.wait_for("ip -details link show can0", r"(?s)state UP.*qlen 10.*restart-ms 100.*bitrate 250000")
    return f"ready with no bundle, and says so on KMSDRM ({rig.photograph('no-bundle')}); can0 is set up"


def status_is_private(rig: Rig) -> str:
    expect(rig.status()["state"], "fault", "The state that the technician sees")
    refusal = rig.machine.attempt("runuser -u nobody -- edgebci status")[1]
    expect("You may not open" in refusal, True, f"Refusal in {refusal!r}")
    listeners = set(re.findall(r'\(\("([^"]+)"', rig.machine.run("ss --tcp --udp --listening --processes")))
    expect(listeners, {"sshd"}, "What listens on the network")
    return "the technician may ask, another user may not, and only sshd has a port"


def install_from_file(rig: Rig) -> str:
    bundle = rig.deploy("install first.bundle")
    rig.machine.wait_for("edgebci status --json", f'does not exist.*"bundle":"{bundle}')
    rig.machine.wait_for(_JOURNAL, "The display is connected")
    return f"{bundle} runs, and waits for the amplifier ({rig.photograph('waiting')})"


def late_devices(rig: Rig) -> str:
    machine = rig.machine
    # Drawn in software on an emulated processor, the real screen is too slow to drive by.
    machine.run(
        "printf '[Service]\\nEnvironment=SDL_VIDEODRIVER=dummy\\n' >/etc/systemd/system/edgebci.service.d/dummy.conf\n"
        f"source {SOURCE}/tools/install; start_service"
    )
    process = machine.run(f"echo {_MAIN_PID}")
    machine.wait_for(_STATE, "^fault")
    rig.headset.plug_into(machine)
    machine.run("systemctl enable --now test-chair")
    rig.wait_until_locked()
    expect(machine.run(f"echo {_MAIN_PID}"), process, "The service's process")
    timer = "/sys/bus/usb-serial/devices/$(readlink /dev/edgebci-amplifier)/latency_timer"
    expect(machine.run(f"cat {timer}"), "1", "The FTDI latency")
    expect(rig.status()["realtime"], {"priority": 40, "memory_locked": True}, "What the service was granted")
    policies = machine.run("for id in $(cat /sys/fs/cgroup/system.slice/edgebci.service/cgroup.threads)\n"
                           "do chrt --pid $id; done")  # fmt: skip
    expect(policies.count("SCHED_FIFO"), 1, "The number of real-time threads")
    return (
        "locked once they are plugged in; stable name, FTDI latency 1 ms, one real-time thread, memory locked"
    )


def doctor(rig: Rig) -> str:
    checks = json.loads(rig.technician("edgebci doctor --json"))["checks"]
    expect([check for check in checks if check["result"] == "skipped"], [], "What was skipped")
    return f"{len(checks)} findings, none a failure"


def drive(rig: Rig) -> str:
    machine = rig.machine
    rig.wait_until_good(rig.status()["bundle"])
    machine.run("systemd-run --unit=test-candump sh -c 'exec stdbuf -oL candump -L vcan0 >/run/vcan0.log'")
    for _ in range(_UNLOCK_TRIES):
        rig.gaze(rig.forward_hz, _GAZE_S)
        rig.gaze(rig.left_hz, _GAZE_S)
        if not machine.run(_STATE).startswith(("locked", "fault")):
            break
    rig.headset.gaze_hz = rig.forward_hz
    machine.wait_for(_MOTORS, "turning")
    frames = re.findall(rf"{_DRIVE_ID:03X}#(\w{{16}})", machine.run(f"grep {_DRIVE_ID:03X}# /run/vcan0.log"))
    commands = [
        messages.decode(messages.Message(messages.Kind.DRIVE, bytes.fromhex(data))) for data in frames
    ]
    expect(None in commands, False, "Damage among the frames")
    moving = [command for command in commands if command.linear or command.angular]
    expect(bool(moving), True, "Motion in the frames")
    return f"the virtual rider unlocked and steered; candump saw {len(moving)} drive frames with motion"


def freeze(rig: Rig) -> str:
    machine = rig.machine
    for _ in range(_UNLOCK_TRIES):  # one gaze goes only so far
        if not machine.attempt(f"{_MOTORS} | grep turning; kill -STOP {_MAIN_PID}")[0]:
            break
        rig.gaze(None, _GAZE_S / 2)
        rig.gaze(rig.forward_hz, _GAZE_S / 2)
    else:
        raise Failed("The chair was never caught moving.")
    machine.wait_for(_MOTORS, "still")
    starts = machine.run(_STARTS)
    machine.wait_for(_JOURNAL, "Failed with result 'watchdog'")
    machine.run("systemctl stop test-candump")
    rig.wait_until_locked()
    rig.headset.gaze_hz = None  # only now: a gaze that was held through the restart must not move the chair
    expect(machine.run("systemctl show edgebci --property=NRestarts --value"), "1", "The number of restarts")
    expect(machine.run(_STARTS), starts, "The number of times the motors started")
    # systemd wakes the process to abort it. Unlike one that hangs, the loop then runs on, and may crash the dump.
    loop_stack = machine.run(_JOURNAL).rpartition("(most recent call first)")[2]
    named = "in _ride" in loop_stack or ("Segmentation fault" in loop_stack and "/edgebci/" in loop_stack)
    expect(named, True, "The frozen loop's place in the journal")
    return (
        "frozen while moving: the bridge stopped the motors, the watchdog killed it, and it came back locked"
    )


def push_and_roll_back(rig: Rig) -> str:
    first = rig.status()["bundle"][:12]
    second = rig.deploy("push second.bundle chair")
    rig.wait_until_locked(second)
    rig.wait_until_good(second)
    expect(rig.deploy("rollback"), first, "The bundle rolled back to")
    rig.wait_until_locked(first)
    return f"{first} to {second} over ssh, and back"


def crash_on_trial(rig: Rig) -> str:
    first = rig.status()["bundle"][:12]
    rig.machine.run("sed -i 's/^trial_s.*/trial_s = 3600/' /etc/edgebci/chair.toml; sync")
    rig.machine.run("systemctl restart edgebci")
    third = rig.deploy("install third.bundle")
    rig.wait_until_locked(third)
    rig.machine.control("system_reset")
    rig.machine.wait_for_boot()
    rig.wait_until_locked(third)
    rig.machine.run(f"kill -KILL {_MAIN_PID}")
    rig.wait_until_locked(first)
    expect("crashed" in rig.status()["bundle_note"], True, "The cause in the status")
    return f"{third} boots to locked after a power cut; after a crash, {first} returns by itself"


def uninstall(rig: Rig) -> str:
    machine, traces = rig.machine, "find /etc /opt /usr/local /var/lib /var/cache -iname '*edgebci*' -prune"
    machine.run("systemctl disable --now test-chair; rm /etc/udev/rules.d/69-edgebci-local.rules")
    machine.run(f"{SOURCE}/tools/install --uninstall")
    kept = {"/etc/edgebci", "/var/lib/edgebci", "/etc/systemd/system/edgebci.service.d"}
    expect(set(machine.run(traces).split()), kept, "What is kept")
    machine.run(f"{SOURCE}/tools/install --uninstall --purge")
    expect(
        machine.run(f"{traces}; getent passwd edgebci || getent group edgebci || true"), "", "What is left"
    )
    return "keeps the rider's data; with --purge leaves nothing"


SCENES = (
    first_boot,
    status_is_private,
    install_from_file,
    late_devices,
    doctor,
    drive,
    freeze,
    push_and_roll_back,
    crash_on_trial,
    uninstall,
)
