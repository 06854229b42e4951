"""`edgebci status`"""

import math
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import msgspec
from typer import Option

from edgebci.cli.text import printable
from edgebci.formats.errors import BadInput
from edgebci.formats.settings import DEFAULT_PATH, load_settings
from edgebci.formats.settings.service import ServiceSettings
from edgebci.onboard.status import Status, ask
from edgebci.onboard.store.slots import short


def command(
    config: Annotated[Path, Option(help="The chair's settings, which name the socket.")] = DEFAULT_PATH,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show what the running service is doing, and why the chair stopped."""
    status = ask(_socket_file(config))
    if as_json:
        print(msgspec.json.encode(status).decode())
        return
    for label, text in _rows(status):
        if text:
            print(f"{label:10} {printable(text)}")


def _socket_file(config: Path) -> str:
    try:
        socket_file = load_settings(config).service.socket_file
    except BadInput:
        # A half-edited settings file must not hide a service that is still running.
        socket_file = ServiceSettings().socket_file
        if config != DEFAULT_PATH or not Path(socket_file).is_socket():
            raise
    if not socket_file:
        raise BadInput(f"{config} turns the status socket off. Remove service.socket_file from it.")
    return socket_file


def _rows(status: Status) -> Iterator[tuple[str, str]]:
    speed = f" at {status.speed_mps:.2f} m/s" if status.speed_mps else ""
    yield "CALLING", "Go to the rider, and answer with a key or a touch." if status.calling else ""
    yield "state", f"{status.state}{speed}" + (f": {status.reason}" if status.reason else "")
    yield "last stop", status.last_stop if status.last_stop != status.reason else ""
    for source, reason in status.faults.items():
        yield source, reason if reason != status.reason else ""
    yield "sound", status.sound
    yield "notice", status.notice
    yield "stop time", "" if status.stop_s is None else f"{status.stop_s:.1f} s"
    yield "check", "still to be passed before the first move" if status.check_due else ""
    if pose := status.pose:
        yield (
            "position",
            f"({pose.x_m:.2f}, {pose.y_m:.2f}) m, heading {round(math.degrees(pose.heading_rad))} degrees",
        )
    yield "rider", status.rider
    yield "interface", status.interface
    yield "bundle", f"{short(status.bundle) or 'none'}. {status.bundle_note}".strip()
    if status.rate:
        yield (
            "EEG",
            f"{len(status.channels)} channels at {status.rate:g} Hz, {status.lost_samples} samples lost",
        )
    if status.quality:
        poor = [f"{name} {state}" for name, state in status.quality.items() if state != "good"]
        yield "electrodes", ", ".join(poor) or "all good"
    if status.battery is not None:
        yield "battery", f"{status.battery:.0%}"
    yield (
        "timing",
        f"{status.overruns} overruns in {status.ticks:,} ticks, slowest {status.slowest_tick_ms:.1f} ms; "
        f"{status.dropped_frames} frames dropped",
    )
    priority = f"real-time priority {status.realtime.priority}" if status.realtime.priority else ""
    memory = "memory locked" if status.realtime.memory_locked else ""
    uptime = f"up {timedelta(seconds=round(status.uptime_s))}"
    yield (
        "service",
        ", ".join(
            filter(None, (f"edgebci {status.version}", f"mode {status.mode}", uptime, priority, memory))
        ),
    )
