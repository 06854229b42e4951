"""Makes the screen misbehave in the display process under test, and nowhere else. `hil` puts this on its PYTHONPATH.

The shared file holds three bytes: drop one frame in this many, flips return at once, and a key is to be pressed.
"""

import mmap
import os
import sys
import time
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any


def _install() -> None:
    import pygame

    from edgebci.devices.display.output import Output

    with Path(os.environ["EDGEBCI_HIL_SCREEN"]).open("r+b") as file:
        shared = mmap.mmap(file.fileno(), 0)
    true_flip, flips = Output.flip, count()

    def flip(output: Output, changed: Sequence[Any]) -> float:
        if shared[2]:
            shared[2] = 0
            pygame.event.post(pygame.event.Event(pygame.KEYDOWN))
        if shared[1]:
            time.sleep(0.001)
            return time.monotonic()
        if shared[0] and next(flips) % shared[0] == 0:
            true_flip(output, [])  # a refresh goes by
        return true_flip(output, changed)

    Output.flip = flip  # type: ignore[method-assign, assignment]


if "edgebci.devices.display" in sys.orig_argv:
    _install()
