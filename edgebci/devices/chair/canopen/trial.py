"""Shows that a drive stops by itself, where its objects do not: switch it on at zero speed, and fall silent."""

from contextlib import suppress

from edgebci.devices.chair.canopen import profile, setup
from edgebci.devices.chair.canopen.drive import Drive, host_heartbeat
from edgebci.devices.chair.canopen.profile import DriveState
from edgebci.devices.chair.canopen.sdo import SEE_THE_LIST, Node
from edgebci.formats.errors import BadInput, DeviceError

_CYCLE_S, _CYCLES_TO_SWITCH_ON = 0.02, 50
_SILENCE_S = setup.DEADMAN_MS / 1000 + 0.03


def try_silence(node: Node, drive: Drive, host_node: int) -> None:
    """Raises BadInput if the drive fails, and DeviceError if it could not be tried. Leaves it stopped."""
    setup.start(node, drive)
    try:
        _switch_on(node, drive, host_node)
        node.sleep(_SILENCE_S)  # not even a read, which may restart a maker's timer
        if DriveState.ENABLED in _states(node, drive):
            raise _unsafe(node, f"was still switched on after {1000 * _SILENCE_S:.0f} ms of silence")
        for wheel in drive.wheels:
            with suppress(BadInput):  # to refuse it is as good as to ignore it
                node.write(wheel.controlword, profile.Control.ENABLE)
        node.sleep(_CYCLE_S)
        if DriveState.ENABLED in _states(node, drive):
            raise _unsafe(node, "stopped, but a late command switched it on again")
    finally:
        for wheel in drive.wheels:
            node.write(wheel.controlword, profile.Control.QUICK_STOP)


def _switch_on(node: Node, drive: Drive, host_node: int) -> None:
    for _ in range(_CYCLES_TO_SWITCH_ON):
        states = _states(node, drive)
        for frame in (host_heartbeat(host_node), *drive.switching_on()):
            node.bus.send(frame)
        if states == {DriveState.ENABLED}:
            return
        node.sleep(_CYCLE_S)
    raise DeviceError(
        f"{drive.name} did not switch on for its test of stopping. Release the stop switch, and check its power."
    )


def _states(node: Node, drive: Drive) -> set[DriveState]:
    for wheel in drive.wheels:
        wheel.take_status(node.read(wheel.statusword))
    return {wheel.state for wheel in drive.wheels}


def _unsafe(node: Node, finding: str) -> BadInput:
    return BadInput(
        f"CANopen node {node.number} {finding}, so it is not safe to drive. {SEE_THE_LIST} Then restart edgebci."
    )
