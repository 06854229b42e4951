"""Builds firmware_bridge/ for simavr."""

import shutil
import subprocess
from pathlib import Path

import edgebci
from edgebci.devices.chair.messages import Output
from edgebci.formats.errors import EdgeBciError
from edgebci.rig.sim.devices.board import HostLink

PACKAGES = "make gcc gcc-avr avr-libc libsimavr-dev"
_DEADMAN = "#define DEADMAN_MS 150\n"


def sources() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(edgebci.__file__).parent
    installed = package / "firmware_bridge"
    return installed if installed.is_dir() else package.parent / "firmware_bridge"


def image_name(link: HostLink, output: Output) -> str:
    return f"{link}-{output.name.lower()}.bin"


def build(folder: Path) -> None:
    """Puts every image, and the simulator, into `folder`."""
    images = [image_name(link, output) for link in ("serial", "can") for output in Output]
    _make(folder, [*images, "simulator.so"])


def build_without_deadman(folder: Path, link: HostLink, output: Output) -> None:
    """For the control experiment. It edits a copy, so that the sources need no switch that disables a guard."""
    _make(folder, [image_name(link, output), "simulator.so"], deadman="#define DEADMAN_MS 60000u\n")


def _make(folder: Path, targets: list[str], deadman: str = _DEADMAN) -> None:
    remedy = f"Building the firmware needs these Debian packages: {PACKAGES}."
    for tool in ("make", "cc", "avr-gcc"):
        if shutil.which(tool) is None:
            raise EdgeBciError(f"{tool} is not installed. {remedy}")
    shutil.copytree(sources(), folder, ignore=shutil.ignore_patterns("build"), dirs_exist_ok=True)
    header = folder / "core" / "bridge.h"
    header.write_text(header.read_text().replace(_DEADMAN, deadman))
    made = subprocess.run(["make", "-s", "BUILD=.", *targets], cwd=folder, capture_output=True, text=True)
    if made.returncode:
        raise EdgeBciError(f"The firmware did not build. {remedy}\n{made.stderr.strip()}")
