"""Turns the way a command ended into an exit status, and one message on standard error."""

import sys
from collections.abc import Callable

from edgebci.formats.errors import EdgeBciError

_EXTRAS = {
    "train": (
        "sklearn",
        "skl2onnx",
        "onnx",
        "pyriemann",
        "matplotlib",
        "jinja2",
        "joblib",
        "pyxdf",
        "mne",
        "pymatreader",
        "h5py",
    ),
    "lsl": ("pylsl",),
    "brainflow": ("brainflow",),
    "ros": ("websockets",),
    "canopen": ("canopen",),
    "dask": ("dask", "distributed"),
}


def exit_status_of(command: Callable[[], object]) -> int:
    try:
        command()
    except SystemExit as done:
        return int(done.code or 0)
    except EdgeBciError as error:
        print(f"edgebci: {error}", file=sys.stderr)
        return error.exit_status
    except ModuleNotFoundError as error:
        package = (error.name or "").split(".")[0]
        extra = next((extra for extra, packages in _EXTRAS.items() if package in packages), None)
        if extra is None:
            raise
        print(
            f"edgebci: this needs {package}, which is not installed. Install edgebci with its `{extra}` extra: "
            f'in a checkout, pip install ".[{extra}]"',
            file=sys.stderr,
        )
        return 1
    return 0
