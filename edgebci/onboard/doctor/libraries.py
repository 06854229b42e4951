"""Whether the libraries load on this board. Each is tried in a child process, as a bad build kills its importer."""

import signal
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata

from edgebci.formats.settings import Settings
from edgebci.onboard.doctor.finding import Finding

_TIMEOUT_S = 300
_KNOWN_BAD_ONNXRUNTIME = {"1.21.0": "a Raspberry Pi 4", "1.22.0": "a Jetson Orin"}
_REINSTALL = "Run tools/install again."
# A statement that loads each package's compiled parts.
_CORE = {
    "numpy": "import numpy; numpy.linalg.inv(numpy.eye(2))",
    "scipy": "import scipy.linalg",
    "cryptography": "import cryptography.hazmat.primitives.asymmetric.ed25519",
    "pygame-ce": "import pygame; pygame.IS_CE",
    "pyserial": "import serial",
    "python-can": "import can",
}
_EXTRAS = {
    "lsl": ("pylsl", "from edgebci.devices.amplifiers import liblsl; liblsl.load()"),
    "brainflow": ("brainflow", "from brainflow.board_shim import BoardShim; BoardShim.get_version()"),
    "ros": ("websockets", "import websockets"),
}
# The child's last words are the message alone. Ours name a remedy; for any other, the parent adds one.
_CHILD = """
import sys
from edgebci.formats.errors import EdgeBciError
try:
    exec(sys.argv[1])
except Exception as error:
    print(" ".join(str(error).split()), file=sys.stderr)
    sys.exit(3 if isinstance(error, EdgeBciError) else 1)
"""
_HAS_REMEDY = 3


def check_onnxruntime() -> Finding:
    remedy = "Install another release of onnxruntime, 1.23 or later, or one built for this board."
    version = _version("onnxruntime")
    if board := _KNOWN_BAD_ONNXRUNTIME.get(version):
        return Finding(
            "onnxruntime", "failed", f"onnxruntime {version} is known to crash on {board}. {remedy}"
        )
    problem = _try("onnxruntime", "import onnxruntime; onnxruntime.SessionOptions()", remedy)
    return Finding("onnxruntime", "failed" if problem else "ok", problem or version)


def check_libraries(settings: Settings | None) -> Iterator[Finding]:
    """Those that every chair needs, and the drivers that these settings choose."""
    wanted = [(package, statement, _REINSTALL) for package, statement in _CORE.items()]
    for extra in _extras(settings) if settings else ():
        remedy = f"Run tools/install --extras {extra}; docs/setup/amplifiers.md covers drivers on ARM."
        wanted.append((*_EXTRAS[extra], remedy))
    loaded = []
    for package, statement, remedy in wanted:
        if problem := _try(package, statement, remedy):
            yield Finding("libraries", "failed", problem)
        else:
            loaded.append(f"{package} {_version(package)}")
    if loaded:
        yield Finding("libraries", "ok", ", ".join(loaded))


def _extras(settings: Settings) -> list[str]:
    used = {
        "lsl": settings.amplifier.kind == "lsl" or settings.lsl.gaze_stream or settings.lsl.mind_stream,
        "brainflow": settings.amplifier.kind == "brainflow",
        "ros": settings.navigation.kind == "nav2",
    }
    return [extra for extra, in_use in used.items() if in_use]


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(version unknown)"


def _try(package: str, statement: str, remedy: str) -> str:
    """What is wrong, or ""."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD, statement],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        return f"{package} hangs as it loads. {remedy}"
    last_words = "".join(child.stderr.strip().splitlines()[-1:])[:400]
    if child.returncode < 0:
        cause = ": ".join(filter(None, (signal.strsignal(-child.returncode), last_words)))
        return f"{package} crashes as it loads on this board ({cause}). {remedy}"
    if child.returncode == _HAS_REMEDY:
        return last_words
    return f"{package} does not load ({last_words}). {remedy}" if child.returncode else ""
