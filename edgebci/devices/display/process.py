"""The display process: one frame a refresh until the control process goes. It decides nothing."""

import contextlib

import msgspec
import pygame

from edgebci.core.scene.codes import check_codes
from edgebci.core.scene.flicker import check_frequencies
from edgebci.core.scene.player import Frame
from edgebci.core.scene.reports import AnyReport, StopPressed
from edgebci.core.scene.state import Screen
from edgebci.core.scene.stimuli import Stimuli
from edgebci.core.scene.wire import WINDOW_CLOSED, Pipes, Ready, Refused, Setup, ToDisplay
from edgebci.devices.display.output import Output
from edgebci.devices.display.painter import Painter
from edgebci.formats.errors import BadInput, DeviceError, EdgeBciError

SILENCE_S = 2.0
RACING_S = 2.0  # of flips that show nothing, before the screen is opened afresh
EXPLAIN_S = 8.0  # a screen that is refused says why for this long, at each try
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
        setup, settings = setups[0], setups[0].settings
        try:
            output = Output(settings.window, setup.bench, rotate_deg=settings.rotate_deg)
            with contextlib.closing(output):
                Presenter(pipes, setup, output).run()
        except EdgeBciError as error:
            pipes.send(Refused(str(error), isinstance(error, BadInput)))


class Presenter:
    def __init__(self, pipes: Pipes, setup: Setup, output: Output) -> None:
        self._pipes, self._settings, self._output = pipes, setup.settings, output
        self._decoder = msgspec.msgpack.Decoder(ToDisplay)
        self._painter = Painter(
            output.surface, setup.floor, setup.settings.photodiode, setup.settings.code_contrast
        )
        self._stimuli = Stimuli(output.refresh_hz)
        self._screen = STARTING
        self._hidden = False
        self._flicker_hz = setup.flicker_hz
        self._heard_s = self._painted_s = self._live_s = self._now_s = 0.0

    def run(self) -> None:
        try:
            if self._output.unfit:
                raise DeviceError(self._output.unfit)
            check_frequencies(self._flicker_hz, self._output.refresh_hz)
        except EdgeBciError as error:
            self._explain(str(error))
            raise
        self._show_still(self._screen)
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
        if self._stimuli.live or self._hidden:
            self._live_s = self._now_s
        elif self._now_s - self._live_s > RACING_S:
            raise DeviceError(
                "The screen has stopped showing frames. Check its cable. It is being opened again."
            )

    def _show_still(self, screen: Screen) -> None:
        self._now_s = self._output.flip(self._painter.paint(screen, Frame()))

    def _explain(self, reason: str) -> None:
        """Otherwise the rider would face a dark screen, and the reason would be only in the journal."""
        screen = Screen(state="fault", title="Cannot drive", prompt="Ask your technician.", reason=reason)
        for _ in range(round(EXPLAIN_S * self._output.refresh_hz) if self._output.seen else 0):
            self._pipes.receive(self._decoder)
            for press in self._read_events():  # it may answer a call
                self._pipes.send(press)
            self._show_still(screen)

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
        if self._screen.coded:
            check_codes(self._settings, self._output.refresh_hz)
        check_frequencies((target.hz for target in self._screen.targets), self._output.refresh_hz)

    def _read_events(self) -> list[AnyReport]:
        pressed = False
        for event in pygame.event.get():
            if event.type in _CLOSING:
                raise DeviceError(WINDOW_CLOSED)
            if event.type in (pygame.WINDOWMINIMIZED, pygame.WINDOWHIDDEN):
                self._hidden = True
            elif event.type in (pygame.WINDOWRESTORED, pygame.WINDOWSHOWN, pygame.WINDOWMAXIMIZED):
                self._hidden = False
            pressed |= event.type in _PRESSES
        return [StopPressed(self._now_s)] if pressed else []
