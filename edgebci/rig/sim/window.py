"""The demo in a window: the rider's real screen, with the mouse pointer as the virtual rider's gaze."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing

import pygame

from edgebci.core.scene.flicker import luminance
from edgebci.core.scene.reports import StopPressed
from edgebci.devices.display.output import Output
from edgebci.devices.display.painter import Canvas, Painter
from edgebci.formats.errors import DeviceError
from edgebci.onboard.calibration.consent import CODES, FLICKER, OptIn
from edgebci.onboard.runtime.display_link import floor_of
from edgebci.rig.sim import window_panels as panels
from edgebci.rig.sim.account import Account, Line
from edgebci.rig.sim.world import Behaviour, World

_STEADY_LUMINANCE = 0.04
_MAX_LAG_S = 0.1  # a slow computer slows the simulation, rather than skipping what it shows


def run_window(make_world: Callable[[], World], tell: Callable[[Line], None], opt_in: OptIn = FLICKER) -> str:
    """`make_world` may take seconds, and runs while the warning is read. Gives a summary of the ride."""
    output = Output(panels.SIZE, lenient=True, title="edgebci demo")
    with ThreadPoolExecutor(1) as worker, closing(output):  # the window goes first, if training is not over
        if not output.seen:
            raise DeviceError("There is no screen to open a window on. Run `edgebci demo` without --window.")
        return Window(output, tell, opt_in).run(worker.submit(make_world))


class Window:
    def __init__(self, output: Output, tell: Callable[[Line], None], opt_in: OptIn = FLICKER) -> None:
        self._output, self._tell, self._opt_in = output, tell, opt_in
        self._canvas = Canvas(output.surface, scale=1)
        self._open = True
        self._flicker: bool | None = None  # until the warning has been answered
        self._pointer: tuple[int, int] | None = None
        self._pressing = self._stop_key = False

    def run(self, coming: Future[World]) -> str:
        while self._read_events() and (self._flicker is None or not coming.done()):
            self._output.flip(
                self._canvas.show(
                    [*(panels.warning(self._opt_in.warning) if self._flicker is None else panels.waiting())]
                )
            )
        if not self._open:
            return "The window was closed before the ride."
        self._output.flip(self._canvas.show([]))
        return self._ride(coming.result())

    def _ride(self, world: World) -> str:
        output, account, floor = self._output, Account(world), floor_of(world.site.map)
        painter = Painter(output.surface.subsurface(panels.SCREEN), floor)
        shown_s = output.flip([])
        due_s, frames = world.now_s, 0
        self._stop_key = False
        while self._read_events():
            if self._stop_key:
                self._stop_key = False
                world.display.reports.append(StopPressed(world.now_s))
            while world.now_s < due_s:
                for event in world.step(self._behaviour()):
                    if line := account.note(event):
                        self._tell(line)
            # The flicker follows this window's own refreshes. The simulation's are its 20 ms ticks.
            levels = tuple(
                luminance(target.hz, frames, output.refresh_hz) if self._flicker else _STEADY_LUMINANCE
                for target in world.screen.targets
            )
            bit = world.display.frame.bit if self._flicker and self._opt_in is CODES else None
            changed = self._canvas.show([*panels.riding(self._canvas.brush, world, floor, account.lines)])
            inside = painter.paint(world.screen, world.display.frame._replace(luminance=levels, bit=bit))
            before_s, shown_s = (
                shown_s,
                output.flip(changed + [area.move(panels.SCREEN.topleft) for area in inside]),
            )
            due_s, frames = due_s + min(shown_s - before_s, _MAX_LAG_S), frames + 1
        return f"{account.summary()} Flicker was {'accepted' if self._flicker else 'off'}."

    def _behaviour(self) -> Behaviour:
        screen = panels.SCREEN
        if self._pointer is None or not screen.collidepoint(self._pointer):
            return Behaviour(pressing=self._pressing)
        x, y = self._pointer
        return Behaviour(((x - screen.x) / screen.w, (y - screen.y) / screen.h), pressing=self._pressing)

    def _read_events(self) -> bool:
        """Whether the window is still wanted."""
        for event in pygame.event.get():
            key = event.key if event.type == pygame.KEYDOWN else None
            if event.type in (pygame.QUIT, pygame.WINDOWCLOSE) or key == pygame.K_ESCAPE:
                self._open = False
            elif self._flicker is None:
                click = event.pos if event.type == pygame.MOUSEBUTTONDOWN and event.button == 1 else (-1, -1)
                if key == pygame.K_y or panels.FLICKER_BUTTON.collidepoint(click):
                    self._flicker = True
                elif key in (pygame.K_n, pygame.K_RETURN) or panels.STEADY_BUTTON.collidepoint(click):
                    self._flicker = False
            elif event.type == pygame.MOUSEMOTION:
                self._pointer = event.pos
            elif event.type == pygame.WINDOWLEAVE:
                self._pointer = None
            elif event.type in (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP):
                self._pressing = event.type == pygame.MOUSEBUTTONDOWN
            elif key is not None:
                self._stop_key = True
        return self._open
