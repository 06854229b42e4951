"""The display process: one frame a refresh until the control process goes. It decides nothing."""

import contextlib

import msgspec
import pygame

from edgebci.core.scene.flicker import check_frequencies
from edgebci.core.scene.reports import AnyReport, StopPressed
from edgebci.core.scene.state import Screen
from edgebci.core.scene.stimuli import Stimuli
from edgebci.core.scene.wire import Pipes, Ready, Refused, Setup, ToDisplay
from edgebci.devices.display.output import Output
from edgebci.devices.display.painter import Painter
from edgebci.formats.errors import DeviceError, EdgeBciError

SILENCE_S = 2.0
STARTING = Screen(state="fault", title="Starting", reason="One moment, please.")
ABANDONED = Screen(state="fault", reason="The chair's computer is not responding.")
# Nobody sees it, but a screen that cannot be drawn should still fail on the bench.
_UNSEEN_PAINT_EVERY_S = 1.0
_PRESSES = (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.FINGERDOWN)
_CLOSING = (pygame.QUIT, pygame.WINDOWCLOSE)


def serve(pipes: Pipes) -> None:
    with contextlib.suppress(EOFError):
        setups: list[Setup] = []
        while not setups:
            pipes.wait(1.0)
            setups = pipes.receive(msgspec.msgpack.Decoder(Setup))
        try:
            with contextlib.closing(Output(setups[0].settings.window, setups[0].bench)) as output:
                Presenter(pipes, setups[0], output).run()
        except EdgeBciError as error:
            pipes.send(Refused(str(error)))


class Presenter:
    def __init__(self, pipes: Pipes, setup: Setup, output: Output) -> None:
        self._pipes, self._settings, self._output = pipes, setup.settings, output
        self._decoder = msgspec.msgpack.Decoder(ToDisplay)
        self._painter = Painter(output.surface, setup.floor, setup.settings.photodiode)
        self._stimuli = Stimuli(output.refresh_hz)
        self._screen = STARTING
        self._hidden = False
        self._heard_s = self._painted_s = self._now_s = 0.0

    def run(self) -> None:
        first = self._painter.paint(self._screen, self._stimuli.next_frame(self._screen))
        self._now_s = self._output.flip(first)
        self._pipes.send(Ready(self._output.refresh_hz, self._output.driver))
        while True:
            self.refresh()

    def refresh(self) -> None:
        """Raises EOFError once the control process has gone."""
        self._listen()
        # A stale "Moving" or a STOP that nobody reads would mislead. A fault stays true while devices open.
        abandoned = self._now_s - self._heard_s > SILENCE_S and self._screen.state != "fault"
        screen = ABANDONED if abandoned else self._screen
        frame = self._stimuli.next_frame(screen)
        changed = []
        if self._output.seen or self._now_s - self._painted_s > _UNSEEN_PAINT_EVERY_S:
            changed, self._painted_s = self._painter.paint(screen, frame), self._now_s
        self._now_s = self._output.flip(changed)
        shown = self._stimuli.shown(self._now_s + self._settings.latency_s)
        pressed = self._read_events()
        # Silence stops the chair, which is right when the rider cannot see STOP.
        for report in pressed + ([] if self._hidden or abandoned else shown):
            self._pipes.send(report)

    def _listen(self) -> None:
        for screen in self._pipes.receive(self._decoder):
            self._heard_s = self._now_s
            if screen is not None:
                self._screen = screen
        if self._screen.targets and not self._settings.flicker_allowed:
            raise DeviceError(
                "Flicker was asked for, and the rider has not agreed to it. Run `edgebci calibrate` to read "
                "the seizure warning, then set flicker_consent in [display]."
            )
        check_frequencies((target.hz for target in self._screen.targets), self._output.refresh_hz)

    def _read_events(self) -> list[AnyReport]:
        pressed = False
        for event in pygame.event.get():
            if event.type in _CLOSING:
                raise DeviceError("The screen's window was closed.")
            if event.type in (pygame.WINDOWMINIMIZED, pygame.WINDOWHIDDEN):
                self._hidden = True
            elif event.type in (pygame.WINDOWRESTORED, pygame.WINDOWSHOWN, pygame.WINDOWMAXIMIZED):
                self._hidden = False
            pressed |= event.type in _PRESSES
        return [StopPressed(self._now_s)] if pressed else []
