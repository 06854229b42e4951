"""Sets a drive up to stop if the host falls silent, by whichever optional objects it has."""

from edgebci.devices.chair.canopen import profile
from edgebci.devices.chair.canopen.drive import Drive, Wheel
from edgebci.devices.chair.canopen.profile import Entry
from edgebci.devices.chair.canopen.sdo import SEE_THE_LIST, Node
from edgebci.formats.errors import BadInput
from edgebci.formats.settings.chair import CanopenSettings

DEADMAN_MS = 150
HEARTBEAT_MS = 50


def configure(node: Node, sides: list[str], settings: CanopenSettings) -> tuple[Drive, bool]:
    """Leaves the drive stopped. With it comes whether its objects prove that it stops by itself."""
    if node.read(profile.DEVICE_TYPE) & 0xFFFF != 402:
        raise BadInput(f"CANopen node {node.number} is not a CiA 402 drive. Correct [chair.canopen].")
    drive = _lay_out(node, sides)
    for wheel in drive.wheels:
        node.write(wheel.controlword, profile.Control.QUICK_STOP)
        node.write(wheel.target, 0)
    node.command(profile.NMT_PRE_OPERATIONAL)
    axes = sorted({wheel.controlword.number - profile.CONTROLWORD.number for wheel in drive.wheels})
    for axis in axes:
        node.must_keep(profile.MODE.plus(axis), profile.PROFILE_VELOCITY)
    proven = _set_deadman(node, drive, axes, settings)
    if "left" in sides and settings.override_inputs:
        drive.reports.append(profile.DIGITAL_INPUTS)
    for at, entries in enumerate(drive.commands):
        _map(
            node, profile.RPDO_SETUP + at, profile.RPDO + at * profile.NEXT_PDO, profile.PDO_AT_ONCE, entries
        )
    _map(node, profile.TPDO_SETUP, profile.TPDO, profile.PDO_ON_SYNC, drive.reports)
    return drive, proven


def start(node: Node, drive: Drive) -> None:
    node.command(profile.NMT_START)
    if drive.guarded:
        node.bus.send(drive.guard_request())
    node.await_frame(profile.HEARTBEAT, lambda data: profile.nmt_state(data) == profile.OPERATIONAL)


def _lay_out(node: Node, sides: list[str]) -> Drive:
    control, status, target = profile.CONTROLWORD, profile.STATUSWORD, profile.TARGET_VELOCITY
    if len(sides) == 1:
        wheels = [Wheel(sides[0])]
    elif node.find(control.plus(profile.NEXT_AXIS)):
        second = (entry.plus(profile.NEXT_AXIS) for entry in (control, status, target))
        wheels = [Wheel(sides[0]), Wheel(sides[1], next(second), next(second), next(second))]
    elif _has_two_targets(node):
        status = node.find(status) or status
        wheels = [
            Wheel(side, control, status, target._replace(sub=at + 1), at * 8 * (status.size - 2))
            for at, side in enumerate(sides)
        ]
        return Drive(node.number, wheels, [[control], [wheel.target for wheel in wheels]], [status])
    else:
        raise BadInput(
            f"left_node and right_node are both {node.number}, but that node has no second wheel (object 6840 or "
            "60FF:2). Correct [chair.canopen]."
        )
    commands = [[wheel.controlword, wheel.target] for wheel in wheels]
    return Drive(node.number, wheels, commands, [wheel.statusword for wheel in wheels])


def _has_two_targets(node: Node) -> bool:
    """As the ZLAC8015D has. Some nodes answer for any subindex of a plain value, but only a list begins with a byte."""
    count = node.find(profile.TARGET_VELOCITY)
    return bool(count and count.size == 1 and node.find(profile.TARGET_VELOCITY._replace(sub=2)))


def _set_deadman(node: Node, drive: Drive, axes: list[int], settings: CanopenSettings) -> bool:
    """True if it has the whole standard chain: a watch on our heartbeat, a quick stop, and no way back but off."""
    reacts = latches = True
    for axis in axes:
        latches &= node.keeps(profile.QUICK_STOP_REACTION.plus(axis), profile.QUICK_STOP_THEN_DISABLE)
        if not node.keeps(reaction := profile.LINK_LOSS_REACTION.plus(axis), profile.QUICK_STOP_ON_LINK_LOSS):
            reacts = False
            node.keeps(reaction, profile.FAULT_ON_LINK_LOSS)
    if reacts:  # otherwise going off line may be the very thing that stops it
        node.keeps(profile.ERROR_BEHAVIOUR, profile.STAY_OPERATIONAL)

    node.keeps(profile.WATCHED_HEARTBEAT, 0)  # a drive refuses a second entry for the same node
    watches = node.keeps(profile.WATCHED_HEARTBEAT, settings.host_node << 16 | DEADMAN_MS)
    drive.guarded = (
        not watches
        and node.keeps(profile.GUARD_TIME_MS, HEARTBEAT_MS)
        and node.keeps(profile.LIFE_TIME_FACTOR, DEADMAN_MS // HEARTBEAT_MS)
    )
    if drive.guarded:  # a node that sends heartbeats does not guard
        node.keeps(profile.OWN_HEARTBEAT_MS, 0)
    else:
        node.must_keep(profile.OWN_HEARTBEAT_MS, HEARTBEAT_MS)
    if settings.timeout_object:
        number, sub = settings.timeout_object.split(":")
        own = Entry(int(number, 16), int(sub), 2)
        node.must_keep(node.find(own) or own, DEADMAN_MS)
    if watches and reacts and latches:
        return True
    if not (
        node.keeps(profile.RPDO_DEADLINE_MS, DEADMAN_MS)
        or watches
        or drive.guarded
        or settings.timeout_object
    ):
        raise BadInput(
            f"CANopen node {node.number} keeps none of 1016:1, 100C and 1400:5, so it cannot notice that edgebci is "
            f"silent. If it has a timeout of its own, name that in chair.canopen.timeout_object. {SEE_THE_LIST}"
        )
    return False


def _map(node: Node, setup: int, function: int, timing: int, entries: list[Entry]) -> None:
    mapping = setup + profile.MAPPING_OFFSET
    node.write(Entry(setup, 1, 4), profile.PDO_OFF | function + node.number)
    node.write(Entry(setup, 2, 1), timing)
    node.write(Entry(mapping, 0, 1), 0)
    for position, entry in enumerate(entries, start=1):
        node.write(Entry(mapping, position, 4), entry.mapping)
    node.write(Entry(mapping, 0, 1), len(entries))
    node.write(Entry(setup, 1, 4), function + node.number)
