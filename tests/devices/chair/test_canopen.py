"""CiA 402. The `canopen` library is the oracle, so that driver and emulator cannot share a misreading."""

import canopen
import pytest
from canopen.profiles.p402 import State402
from msgspec.structs import replace

from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.canopen import profile
from edgebci.devices.chair.canopen.profile import DriveState
from edgebci.devices.chair.registry import create
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.rig.sim.devices.cia402 import Drive
from tests.devices.chair.conftest import CAPS

LIBRARY_NAMES = {
    DriveState.NOT_READY: "NOT READY TO SWITCH ON",
    DriveState.DISABLED: "SWITCH ON DISABLED",
    DriveState.READY: "READY TO SWITCH ON",
    DriveState.SWITCHED_ON: "SWITCHED ON",
    DriveState.ENABLED: "OPERATION ENABLED",
    DriveState.QUICK_STOPPING: "QUICK STOP ACTIVE",
    DriveState.FAULT: "FAULT",
    DriveState.REACTING_TO_FAULT: "FAULT REACTION ACTIVE",
}


@pytest.fixture
def bench(make_bench):
    return make_bench("canopen")


def test_statuswords_read_as_the_library_reads_them():
    for word in range(0x400):
        names = [name for name, (mask, value) in State402.SW_MASK.items() if word & mask == value]
        assert [LIBRARY_NAMES[profile.drive_state(word)]] == (names or ["NOT READY TO SWITCH ON"])


def test_the_emulator_makes_the_librarys_transitions():
    states = {name: state for state, name in LIBRARY_NAMES.items()}
    commanded = {pair: word for pair, word in State402.TRANSITIONTABLE.items() if pair[0] in states}
    automatic = ("NOT READY TO SWITCH ON", "FAULT REACTION ACTIVE")
    pairs = [pair for pair in commanded if pair[0] not in automatic]
    assert len(pairs) > 10
    for before, after in pairs:
        drive = Drive(1)
        drive.state = states[before]
        drive.deliver(Frame(0x601, b"\x2b\x40\x60\0" + commanded[before, after].to_bytes(4, "little")))
        assert drive.state is states[after], (before, after)


def test_the_librarys_sdo_client_talks_to_the_emulator():
    drive, network = Drive(5), canopen.Network()

    def send(can_id, data, remote=False):
        drive.deliver(Frame(can_id, bytes(data)))
        network.notify(drive.sent[-1].id, bytearray(drive.sent[-1].data), 0.0)

    network.send_message = send
    client = network.add_node(5, canopen.ObjectDictionary()).sdo
    client.download(0x1017, 0, b"\x32\0")
    assert (drive.objects[profile.OWN_HEARTBEAT_MS], client.upload(0x1017, 0)) == (50, b"\x32\0")


WATCH, GUARD, DEADLINE = profile.WATCHED_HEARTBEAT, profile.GUARD_TIME_MS, profile.RPDO_DEADLINE_MS
REACTION, LATCH = profile.LINK_LOSS_REACTION, profile.QUICK_STOP_REACTION


def lacking(make_bench, entries, flaw="lacks", **traits):
    bench = make_bench("canopen", opened=False)
    for drive in (bench.device.left, bench.device.right):
        getattr(drive, flaw).update(entries)
        vars(drive).update(traits)
    return bench


def ever_enabled(bench):
    """A list that gains an entry whenever a drive is switched on."""
    seen, drives = [], (bench.device.left, bench.device.right)
    bench.port.tamper = lambda frame: seen.extend(d for d in drives if d.state is DriveState.ENABLED) or frame
    return seen


@pytest.mark.parametrize(
    ("entries", "unasked", "own_timer"),
    [
        ({WATCH, DEADLINE}, False, None),
        ({WATCH, GUARD}, False, None),
        ({REACTION, LATCH, GUARD, DEADLINE}, True, None),
        ({WATCH, GUARD, DEADLINE, REACTION}, True, "2000:0"),
    ],
    ids=["life guarding", "PDO deadline", "no 6007 or 605A", "the maker's timer"],
)
def test_a_drive_that_shows_that_it_stops_is_driven_and_tried_only_once(
    make_bench, entries, unasked, own_timer
):
    bench = lacking(make_bench, entries, stops_unasked=unasked)
    settings = replace(bench.settings, canopen=replace(bench.settings.canopen, timeout_object=own_timer))
    bench.chair = create(settings, CAPS, bench.wait)
    bench.chair.open()
    assert not bench.moved
    bench.get_moving()
    bench.wait(0.15)
    assert bench.neutral
    bench.wait(0.1)
    seen = ever_enabled(bench)
    bench.chair.open()
    assert not seen
    bench.get_moving(permit=2)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({WATCH, GUARD, DEADLINE}, "timeout_object"),
        ({REACTION}, "still switched on"),
        ({LATCH}, "late command"),
    ],
)
@pytest.mark.parametrize("flaw", ["lacks", "ignores"])
def test_a_drive_that_would_not_stop_or_stay_stopped_is_refused(make_bench, entries, words, flaw):
    bench = lacking(make_bench, entries, flaw)
    for _ in range(2):
        seen = ever_enabled(bench)
        with pytest.raises(BadInput, match=f"node 1 .*{words}"):
            bench.chair.open()
    assert not (seen or bench.moved)


def test_no_drive_is_switched_on_if_its_objects_prove_it_or_a_carer_has_stopped_it(make_bench):
    seen = ever_enabled(bench := lacking(make_bench, ()))
    bench.chair.open()
    assert not seen
    seen = ever_enabled(bench := lacking(make_bench, {WATCH}))
    bench.device.set_carer(True)
    with pytest.raises(DeviceError, match="carer"):
        bench.chair.open()
    assert not seen


def test_a_drive_that_cannot_be_tried_now_is_tried_later(make_bench):
    bench = lacking(make_bench, {WATCH}, broken=True)
    with pytest.raises(DeviceError, match="did not switch on for its test"):
        bench.chair.open()
    bench.device.left.broken = bench.device.right.broken = False
    bench.chair.open()
    bench.get_moving()


def test_a_pause_leaves_a_drive_on_line_or_is_not_blamed_on_its_power(make_bench, bench):
    bench.get_moving()
    bench.wait(0.25)
    bench.get_moving(permit=2)
    bench = lacking(make_bench, {profile.ERROR_BEHAVIOUR})
    bench.chair.open()
    motion = bench.get_moving()
    bench.wait(0.25)
    with pytest.raises(DeviceError, match="commands come late") as caught:
        bench.run(motion, 0.1)
    assert "power" not in str(caught.value)


def test_a_node_that_is_no_drive_is_not_written_to(make_bench):
    bench = make_bench("canopen", opened=False)
    bench.device.left.objects[profile.DEVICE_TYPE] = 401
    before = dict(bench.device.left.objects)
    with pytest.raises(BadInput, match="not a CiA 402 drive"):
        bench.chair.open()
    assert bench.device.left.objects == before


def test_a_drive_left_running_is_stopped_at_open(make_bench):
    bench = make_bench("canopen", opened=False)
    drive = bench.device.left
    drive.state = DriveState.ENABLED
    drive.objects |= {profile.MODE: 3, profile.TARGET_VELOCITY: 500}
    assert not bench.neutral
    bench.chair.open()
    assert bench.neutral


def test_our_heartbeat_comes_before_any_command(bench):
    sent = []
    bench.port.tamper = lambda frame: sent.append(frame[:4]) or frame
    bench.run(Motion(0.5, 0, 1), 0.02)
    assert sent == [b"t77F", b"t201", b"t202", b"t080"]


def test_one_faulted_drive_stops_both_and_a_new_unlock_resets_it(bench):
    motion = bench.get_moving()
    bench.device.right.broken = True
    bench.run(motion, 0.04)
    bench.device.right.broken = False
    assert bench.stays_still(motion)
    assert bench.status.fault == "The right drive has a fault."
    bench.get_moving(permit=2)


def test_neither_wheel_turns_unless_both_drives_switch_on(bench):
    bench.device.right.broken = True
    assert bench.stays_still(Motion(0.5, 0, 1), 1.2)
    assert "did not switch on" in bench.status.fault


def test_a_restarted_drive_is_set_up_again(bench):
    motion = bench.get_moving()
    bench.device.left.restart()
    with pytest.raises(DeviceError, match="left drive restarted"):
        bench.run(motion, 0.06)
    bench.chair.open()
    assert bench.stays_still(motion)
    bench.get_moving(permit=2)


def test_a_drive_whose_heartbeat_ceases_stops_the_chair(bench):
    motion = bench.get_moving()
    bench.device.left.objects[profile.OWN_HEARTBEAT_MS] = 0
    bench.run(motion, 0.24)
    assert bench.neutral
    bench.run(NEUTRAL, 0.1)
    assert "heartbeat" in bench.status.fault


def test_only_one_cycle_is_ever_on_its_way(bench):
    motion, queue = bench.get_moving(), []
    bench.port.tamper = lambda frame: queue.append(frame) or b""
    bench.run(motion, 0.1)
    assert len(queue) == 4
