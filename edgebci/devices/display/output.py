"""The window or console screen, and the timing of its refreshes."""

import math
import os
import statistics
import sys
import time
from collections.abc import Sequence
from itertools import pairwise

import pygame
from pygame import Rect, Surface
from pygame._sdl2.video import Renderer, Texture

from edgebci.core.scene import layout
from edgebci.formats.errors import DeviceError

CLOCK_HZ = 60.0  # where there is no refresh to follow
UNSEEN_DRIVERS = ("dummy", "offscreen", "evdev")
_PROBE_FLIPS = 45
_SETTLING_FLIPS = 5
_CATCH_UP_S = 0.1
_REMEDY = (
    "Connect the screen, and check that this user is in the video and render groups, that libdrm2, libgbm1, "
    "libegl1 and libgles2 are installed, and that no desktop holds the screen."
)


def measured_refresh_hz(flips_s: Sequence[float], modes_hz: Sequence[float]) -> float | None:
    """The rate of a run of flips, or None if they do not follow a screen in one of these modes.

    A mode gives only whole hertz. Where there is no vertical sync SDL imitates it, at 62.5 Hz for 60.
    """
    intervals_s = [later - earlier for earlier, later in pairwise(flips_s)]
    typical_s = statistics.median(intervals_s)
    regular = sum(abs(interval_s - typical_s) < 0.15 * typical_s for interval_s in intervals_s)
    if not 1 / 250 < typical_s < 1 / 23 or regular < 0.8 * len(intervals_s):
        return None
    # A line through all the flips, counting any refreshes missed, averages out the jitter of waking up.
    refreshes = [0]
    for interval_s in intervals_s:
        refreshes.append(refreshes[-1] + round(interval_s / typical_s))
    refresh_hz = 1 / statistics.linear_regression(refreshes, flips_s).slope
    return refresh_hz if any(abs(refresh_hz - (hz or CLOCK_HZ)) < 1.1 for hz in modes_hz) else None


class Output:
    """Paint on `surface`, then `flip`. Raises DeviceError if there is no screen.

    A screen that is not fit to drive by still opens, so that it can say why: see `unfit`. With `lenient`, one
    with no vertical sync, or no screen at all, is paced by the clock instead.
    """

    def __init__(
        self,
        size: tuple[int, int] | None,
        lenient: bool,
        title: str = "edgebci",
        rotate_deg: int | None = None,
    ) -> None:
        self.driver = _start_video(lenient)
        self.seen = self.driver not in UNSEEN_DRIVERS
        if not self.seen and not lenient:
            raise DeviceError(f"No screen was found: the video driver is `{self.driver}`. {_REMEDY}")
        self.refresh_hz = CLOCK_HZ
        self.unfit = ""
        self._synchronised = False
        self._due_s = -math.inf
        if not self.seen:
            self.surface = Surface(size or (layout.WIDTH, layout.HEIGHT))
            return
        try:
            self._open_window(size, lenient, title, rotate_deg)
        except RuntimeError as error:  # pygame's errors, of both kinds
            raise DeviceError(f"Cannot open the screen: {error}. {_REMEDY}") from error

    def flip(self, changed: Sequence[Rect]) -> float:
        """Waits for the refresh that shows the frame, and gives its `time.monotonic()`."""
        if not self._synchronised:
            self._wait_for_clock()
        if not self.seen:
            return self._due_s
        for area in changed:
            # A tuple, because pygame-ce 2.5 ignores the position of a Rect here.
            self._texture.update(self.surface.subsurface(area), tuple(area))
        self._renderer.clear()
        self._texture.draw(dstrect=self._place, angle=self._rotate_deg)
        self._renderer.present()
        return time.monotonic() if self._synchronised else self._due_s

    def close(self) -> None:
        if self.seen:
            del self._texture, self._renderer  # SDL wants them gone before their window
            self._window.destroy()
        pygame.display.quit()

    def _open_window(
        self, size: tuple[int, int] | None, lenient: bool, title: str, rotate_deg: int | None
    ) -> None:
        panel = size or pygame.display.get_desktop_sizes()[0]
        self._rotate_deg = rotate_deg if rotate_deg is not None else 90 * (not size and panel[1] > panel[0])
        sideways = self._rotate_deg in (90, 270)
        if size and sideways:  # the size is the picture's
            panel = size[1], size[0]
        width, height = (panel[1], panel[0]) if sideways else panel
        # The graphics chip turns the picture about its centre. A touch means stop wherever it lands.
        self._place = Rect((panel[0] - width) // 2, (panel[1] - height) // 2, width, height)
        self._window = pygame.Window(title, panel, fullscreen_desktop=size is None)
        pygame.mouse.set_visible(size is not None)
        self._renderer = Renderer(self._window, vsync=True)
        if (measured_hz := self._probe()) is not None:
            self.refresh_hz, self._synchronised = measured_hz, True
        else:
            del self._renderer  # a window has one at a time
            self._renderer = Renderer(self._window)
        if width < layout.WIDTH or height < layout.HEIGHT:
            self.unfit = (
                f"The screen is {width} x {height}, and at least {layout.WIDTH} x {layout.HEIGHT} is needed. "
                "Use a larger one, or turn it to landscape with rotate_deg in [display]."
            )
        elif not self._synchronised and not lenient:
            self.unfit = (
                f"The screen ({self.driver}) has no steady vertical sync, so flashes cannot be timed. "
                "Switch vertical sync on, or run from the console with no desktop."
            )
        # The texture keeps the last frame, so only what changed is sent to the graphics chip.
        self._texture = Texture(self._renderer, (width, height), streaming=True)
        self.surface = Surface((width, height), 0, 32)

    def _probe(self) -> float | None:
        flips_s = []
        for _ in range(_PROBE_FLIPS):
            pygame.event.pump()
            self._renderer.clear()
            self._renderer.present()
            flips_s.append(time.monotonic())
        return measured_refresh_hz(flips_s[_SETTLING_FLIPS:], pygame.display.get_desktop_refresh_rates())

    def _wait_for_clock(self) -> None:
        """With no refresh to miss, a late frame catches up. Only a real stall drops frames."""
        self._due_s += 1 / self.refresh_hz
        now_s = time.monotonic()
        if now_s > self._due_s + _CATCH_UP_S:
            self._due_s = now_s
        time.sleep(max(0.0, self._due_s - now_s))


def _start_video(lenient: bool) -> str:
    # Otherwise a flip on the console returns a refresh before its frame is shown.
    os.environ["SDL_VIDEO_DOUBLE_BUFFER"] = "1"
    os.environ["SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS"] = "0"
    os.environ["SDL_MOUSE_FOCUS_CLICKTHROUGH"] = "1"  # the first touch must stop, not merely focus
    if sys.platform == "linux" and "WAYLAND_DISPLAY" not in os.environ:
        os.environ.setdefault("SDL_VIDEODRIVER", "x11,kmsdrm,dummy")  # trying Wayland would print an error
    try:
        pygame.display.init()
    except pygame.error as error:
        if not lenient:
            raise DeviceError(f"No screen was found: {error}. {_REMEDY}") from error
        os.environ["SDL_VIDEODRIVER"] = "dummy"
        pygame.display.init()
    return pygame.display.get_driver().lower()
