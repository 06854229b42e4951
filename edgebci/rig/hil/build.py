"""What a rig is made of, and the settings file that tells `edgebci run` about it."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import msgspec

from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.messages import Output
from edgebci.formats.settings.interface import InterfaceName
from edgebci.formats.settings.safety import SafetySettings
from edgebci.rig.hil.real_bridge import RealBridge, plug_real_bridge
from edgebci.rig.hil.room import DESTINATION, SITE
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE, RIDER
from edgebci.rig.sim.devices import firmware
from edgebci.rig.sim.devices.avr_board import AvrBoard
from edgebci.rig.sim.devices.board import Board, EmulatedBoard
from edgebci.rig.sim.devices.bridge_core import DEADMAN_MS
from edgebci.rig.sim.devices.chairs import PluggedChair, plug_bridge, plug_canopen
from edgebci.rig.sim.floor import FITTED

WITHOUT_DEADMAN = "without-deadman"  # a folder among the firmware's
_STEP_M = 3.0  # long enough that no move ends by itself before its scenario does
_CONSENT = f"2026-01-01 {RIDER}"
_DEFAULTS = SafetySettings()
_CAPS = Caps(_DEFAULTS.max_speed_mps, _DEFAULTS.max_reverse_mps, _DEFAULTS.max_turn_radps)


@dataclass(frozen=True)
class Build:
    """Scenarios with the same build can share one process."""

    link: Literal["serial", "can", "canopen"] = "serial"
    output: Output = Output.SABERTOOTH
    amplifier: Literal["cyton", "lsl"] = "cyton"
    interface: InterfaceName = "hybrid"
    deadman: bool = True
    jumping_clock: bool = False
    patient: bool = False  # half speed, so that a move outlasts a slow fault
    sign_every_m: float = _DEFAULTS.sign_every_m
    call_after_s: float = 120.0
    room: str = ""  # a scanner, and a room that is fresh for each name
    journey: bool = False  # Forward is a place, and not a step


@dataclass(frozen=True)
class Hardware:
    """What stands in for the Python emulator of the bridge, if anything."""

    firmware_dir: Path | None = None
    bridge_port: str = ""
    can_port: str = ""

    @property
    def is_bench(self) -> bool:
        return bool(self.bridge_port or self.can_port)

    def port_for(self, build: Build) -> str:
        return {"serial": self.bridge_port, "can": self.can_port}.get(build.link, "")


def build_firmware(folder: Path) -> None:
    firmware.build(folder)
    firmware.build_without_deadman(folder / WITHOUT_DEADMAN, "serial", Output.SABERTOOTH)


def plug_chair(link: Path, build: Build, hardware: Hardware, stack: ExitStack) -> tuple[PluggedChair, Caps]:
    if build.link == "canopen":
        return plug_canopen(link), _CAPS
    if port := hardware.port_for(build):
        bridge = stack.enter_context(closing(RealBridge(port, build.link)))
        caps = bridge.greet(_CAPS)
        return plug_real_bridge(link, bridge, build.link), caps
    board: Board
    if folder := hardware.firmware_dir:
        board = AvrBoard(build.link, build.output, folder if build.deadman else folder / WITHOUT_DEADMAN)
    else:
        board = EmulatedBoard(build.link, build.output, DEADMAN_MS if build.deadman else 60_000)
    return plug_bridge(link, board), _CAPS._replace(forward_mps=_CAPS.forward_mps / (1 + build.patient))


def write_settings(
    folder: Path, build: Build, amplifier: dict[str, Any], chair: PluggedChair, caps: Caps
) -> None:
    (folder / "menus.toml").write_text(
        f'[[step]]\nlabel = "Forward"\nname = "forward"\ndistance_m = {_STEP_M}\n'
    )
    settings: dict[str, Any] = {
        "mode": "bench",
        "rider": RIDER,
        "amplifier": amplifier,
        "chair": msgspec.to_builtins(chair.settings),
        "safety": {
            "max_step_m": _STEP_M,
            "sign_every_m": build.sign_every_m,
            "max_speed_mps": caps.forward_mps,
            "max_reverse_mps": caps.reverse_mps,
            "max_turn_radps": caps.turn_radps,
            "tired_speed_share": caps.tired_share,
        },
        "interface": {"kind": build.interface, "speller": False, "call_after_s": build.call_after_s},
        "display": {"window": [800, 480], "flicker_consent": _CONSENT, "codes_consent": _CONSENT},
        "site": {"menus_file": "menus.toml"},
        "bundles": {"bundle_file": str(PACKAGED_BUNDLE)},
        "switch": {"device": str(folder / "switch")},
        "sound": {"enabled": False},
        "service": {"socket_file": ""},
    }
    if build.room:
        settings["scanner"] = msgspec.to_builtins(FITTED) | {"port": str(folder / "scanner")}
    if build.journey:
        place = f"x_m = {DESTINATION.x_m}\ny_m = {DESTINATION.y_m}\nheading_deg = 0\n"
        (folder / "places.toml").write_text(f'[[place]]\nlabel = "Forward"\n{place}')
        settings["site"] = {"places_file": "places.toml", "map_file": SITE.map_file}
        settings["navigation"] = {"kind": "builtin", "position_file": "position.json"}
        settings["interface"]["commands"] = ["places"]
    (folder / "chair.toml").write_text("".join(_toml_lines(settings)), encoding="utf-8")


def _toml_lines(table: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """With dotted keys, every value that we write is spelled as in JSON."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _toml_lines(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key} = {json.dumps(value, ensure_ascii=False)}\n"
