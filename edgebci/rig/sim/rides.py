"""The routes that the demo drives: one for each interface and command set."""

from collections.abc import Iterator
from typing import NamedTuple

from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.events import Event
from edgebci.formats.motion import Pose
from edgebci.formats.settings.interface import CommandSet, InterfaceName, InterfaceSettings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.rig.sim.errands import Errand, Follow, LockUp, SteerTo, StepTo, Visit
from edgebci.rig.sim.floor import Obstacle
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.world import Scene, World

PATIENCE_S = 900.0  # of simulated time, for a whole route
_SOFA = Pose(2.0, 2.5, 0.0)
_USUAL = ("sink", "bed")
_BASKET = Obstacle("Laundry basket", 4.9, 2.6, 0.25)
_BICYCLE = Obstacle("Bicycle", 14.0, 7.0, 0.6)


class Ride(NamedTuple):
    scene: Scene
    errands: tuple[Errand, ...]


def plan_ride(interface: InterfaceName, commands: CommandSet | None = None) -> Ride:
    """Every command set is on offer; `commands` is the one that the rider uses."""
    settings = InterfaceSettings(kind=interface, usual=() if interface == "outdoor" else _USUAL)
    if commands and (interface == "steering" or (interface == "outdoor" and commands != "places")):
        raise BadInput(f"The {interface} interface has no {commands} menu. Leave --commands out.")
    if interface == "outdoor":
        scene = Scene("park", Pose(4.0, 16.5, 0.0), (_BICYCLE,), settings, SafetySettings(max_speed_mps=0.8))
        return Ride(scene, (Visit(("Café",), stop_at=0.35), Visit(("Café",))))
    errands: tuple[Errand, ...]
    safety = SafetySettings()
    if interface == "steering":
        safety = SafetySettings(max_turn_radps=0.3)  # a turn runs on for a second or so after the look ends
        errands = (
            SteerTo("the desk", 4.3, 3.7),
            SteerTo("the doorway", 6.3, 3.9),
            SteerTo("the hall", 6.3, 6.8),
        )
    elif commands == "steps":
        errands = (
            StepTo("the television", 3.7, 1.5),
            StepTo("the far wall", 6.7, 1.5),
            StepTo("the doorway", 6.7, 2.6),
        )
    elif commands == "directions":
        safety = SafetySettings(max_direction_m=12)
        errands = Follow("Go ahead"), Follow("Go back", stop_after_m=2.0)
    else:
        errands = (
            Visit(("Places", "Kitchen", "Sink")),
            Visit(("Places", "Bedroom", "Bed"), stop_at=0.5),
        )
    return Ride(Scene("flat", _SOFA, (_BASKET,), settings, safety), (*errands, LockUp()))


def drive(world: World, pilot: Pilot) -> Iterator[Event | Errand]:
    """Each errand as it begins and each event as it happens, until all is done and the chair stands."""
    begun = None
    while pilot.errands or world.chair.moving:
        if world.now_s > PATIENCE_S:
            raise EdgeBciError(
                f"The virtual rider had not finished after {PATIENCE_S:.0f} simulated seconds. "
                f'The screen says: "{world.screen.title}. {world.screen.reason or world.screen.prompt}"'
            )
        behaviour = pilot.behave(world.screen, world.now_s)
        if pilot.errands and pilot.errands[0] is not begun:
            begun = pilot.errands[0]
            yield begun
        yield from world.step(behaviour)
