"""Each kind of chair, emulated and plugged in, with the settings that reach it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from edgebci.formats.settings.chair import ChairSettings
from edgebci.rig.sim.devices import cia402
from edgebci.rig.sim.devices.board import Board
from edgebci.rig.sim.devices.bridged_chair import BridgedChair
from edgebci.rig.sim.devices.can_adapters import SlcanAdapter
from edgebci.rig.sim.devices.chair_port import ChairPort


class Motors(Protocol):
    @property
    def velocity(self) -> tuple[float, float]:
        """What they are told: m/s and rad/s."""


@dataclass(frozen=True)
class PluggedChair:
    device: Motors
    port: ChairPort
    settings: ChairSettings


def plug_bridge(link: Path, board: Board) -> PluggedChair:
    device = BridgedChair(board)
    if board.link == "serial":
        return PluggedChair(device, ChairPort(link, device, b"\0"), ChairSettings("bridge", str(link)))
    port = ChairPort(link, SlcanAdapter(device), b"\r")
    return PluggedChair(device, port, ChairSettings("bridge-can", str(link), "slcan"))


def plug_canopen(link: Path) -> PluggedChair:
    device = cia402.Cia402Chair()
    settings = ChairSettings("canopen", str(link), "slcan", canopen=cia402.SETTINGS)
    return PluggedChair(device, ChairPort(link, SlcanAdapter(device), b"\r"), settings)
