"""What every SSVEP method shares: one `ssvep` and one `ssvep_end` a gaze, for the targets on screen."""

import numpy as np
from msgspec.structs import replace

from edgebci.core.decoders.base import Context, Decoder
from edgebci.core.decoders.ssvep.hearing import Listener
from edgebci.core.decoders.ssvep.overlay import Overlay
from edgebci.core.decoders.ssvep.rounds import RoundOverlay
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.scene.state import Screen
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import SsvepDetected, SsvepEnded
from edgebci.formats.inputs import Cue, Spoiled

SAME_HZ = 0.02  # 8.57 in an annotation is the 60/7 Hz of a screen
REPEAT_STOP_S = 1.5


class GazeDecoder(Decoder):
    """A method supplies `_feed`, calls `_settle` at each decision, and answers its questions about the evidence.

    Targets are indices into `freqs_hz`, and one is held at a time. A target that has fired is spent until the
    rider has clearly looked away, so a held gaze cannot act on a second screen, nor count twice in a recording.
    On the screen where it fired, a gaze that lapsed may resume: else a blink would leave the rider staring at
    a dead target. One that has driven the chair never resumes, and needs a longer and surer look away, or one stare
    could drive on without end. STOP while moving is never spent, nor is the speller's flicker.
    """

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        self._freqs_hz: list[float] = [float(hz) for hz in part.params["freqs_hz"]]
        self._out = out
        self._overlay = Overlay(out) if part.params["control"] == "gaze" else RoundOverlay(part, stream, out)
        self._spelling = False
        self._shown = [True] * len(self._freqs_hz)
        self._spent: set[int] = set()
        self._resumable: set[int] = set()
        self._live = False
        self._held: int | None = None
        self._stop: int | None = None
        self._stop_sent, self._fired_s = False, 0.0
        self._moving = False
        self._arrows: set[int | None] = set()
        self._drove: set[int] = set()  # spent arrows that were held while the chair moved
        self._columns = part.arrays["columns"]
        self._weights: Array | None = None
        self._listener = Listener(part, stream.rate)
        self._t, self._sample = 0.0, 0

    def step(self, block: Block) -> None:
        self._t, self._sample = block.t, block.stop
        if block.weights is not self._weights:
            self._weights = weights = block.weights
            out = np.zeros(len(self._columns), bool) if weights is None else weights[self._columns] == 0
            self._listener.electrodes_out = bool(out.any())
            self._leave_out(out)
        self._feed(block)
        if self._spelling:
            self._overlay.step(block, None if self._held is None else self._freqs_hz[self._held])

    def restart(self) -> None:
        self._end_gaze()
        self._overlay.restart()

    def cue(self, cue: Cue) -> None:
        if isinstance(cue, Spoiled):
            self._listener.spoil(cue)
        if self._spelling:
            self._overlay.cue(cue)

    def set_context(self, context: Context) -> None:
        on_screen = self._freqs_hz if context.flicker_hz is None else context.flicker_hz
        self._live, self._resumable = context.flicker_hz is not None, set()
        self._moving, stop = context.moving, self._target_at(context.stop_hz)
        showing = {stop, *map(self._target_at, on_screen)}
        # An arrow is on the screen before the move and during it. What appears only later drives nothing.
        self._arrows = self._arrows & showing if self._moving else showing
        if self._moving and self._held in self._arrows and self._held is not None:
            self._drove.add(self._held)
        for target, was_shown in enumerate(self._shown):
            self._shown[target] = target in showing
            if target in showing and not was_shown:
                self._forget(target)
        if self._held not in showing:
            self._end_gaze()
        if stop != self._stop:
            self._stop, self._stop_sent = stop, False
        spelling = context.speller and bool(context.flicker_hz)
        if spelling and not self._spelling:
            trained = self._target_at(on_screen[0])
            self._overlay.open(on_screen[0] if trained is None else self._freqs_hz[trained])
        self._spelling = spelling

    def evidence(self) -> tuple[float, ...]:
        progress = [min(1.0, max(0.0, share)) for share in self._progress()]
        return tuple(
            1.0 if target == self._held else share if self._can_fire(target) else 0.0
            for target, share in enumerate(progress)
        )

    def hearing(self, sign: Sign) -> Hearing | None:
        target = self._target_at(sign.hz)
        if target is None or sign.kind not in ("gaze", "look-away"):
            return None
        return self._listener.hearing(
            target, sign.kind == "look-away", self._clarity_of(target), self._sample
        )

    def annotate(self, screen: Screen) -> Screen:
        if not screen.targets:
            return screen
        by_hz = dict(zip(self._freqs_hz, self.evidence(), strict=True))
        return replace(
            screen, targets=tuple(replace(each, evidence=by_hz[each.hz]) for each in screen.targets)
        )

    @property
    def between_selections(self) -> bool:
        return self._held is None

    def _settle(self) -> None:
        if self._held is not None and self._has_ended(self._held):
            self._end_gaze()
        for each in tuple(self._spent):
            if each != self._held and self._is_absent(each, surely=each in self._drove):
                self._spent.remove(each)
                self._drove.discard(each)
                self._forget(each)  # else the longest windows would fire on the old gaze
        stop = self._stop
        if stop is not None and self._is_stopping(stop):
            self._begin_gaze(stop)
        elif (target := self._winner()) is not None and target != self._held and self._can_fire(target):
            self._begin_gaze(target)

    def _is_stopping(self, stop: int) -> bool:
        """If the chair moves on after STOP, it is said again once the evidence since would do by itself."""
        if not self._stop_sent:
            return self._held == stop or self._sees_stop(stop)
        return self._moving and self._t - self._fired_s >= REPEAT_STOP_S and self._sees_stop(stop)

    def _can_fire(self, target: int) -> bool:
        armed = target not in self._spent or target in self._resumable or self._spelling
        return target == self._stop or (self._shown[target] and armed)

    def _begin_gaze(self, target: int) -> None:
        self._end_gaze(forget=target != self._held)
        self._held, self._stop_sent = target, target == self._stop
        self._spent.add(target)
        if self._stop_sent and self._moving:
            self._fired_s = self._t
            self._forget(target)
        if self._moving and target in self._arrows:
            self._drove.add(target)
        elif self._live:
            self._resumable.add(target)
        self._out.events.append(SsvepDetected(self._t, self._freqs_hz[target]))

    def _end_gaze(self, forget: bool = True) -> None:
        if self._held is not None:
            self._out.events.append(SsvepEnded(self._t, self._freqs_hz[self._held]))
            if forget:
                self._forget(self._held)
            self._held, self._stop_sent = None, False

    def _target_at(self, hz: float | None) -> int | None:
        if hz is None:
            return None
        for index, own in enumerate(self._freqs_hz):
            if abs(own - hz) < SAME_HZ:
                return index
        return None

    def _feed(self, block: Block) -> None:
        raise NotImplementedError

    def _winner(self) -> int | None:
        """The target whose evidence is enough to fire."""
        raise NotImplementedError

    def _sees_stop(self, target: int) -> bool:
        """Whether this target's evidence passes the cheaper test for STOP."""
        raise NotImplementedError

    def _has_ended(self, target: int) -> bool:
        raise NotImplementedError

    def _is_absent(self, target: int, surely: bool) -> bool:
        """Whether the rider has looked away for long enough that the next gaze is a new one."""
        raise NotImplementedError

    def _forget(self, target: int) -> None:
        """The evidence so far no longer counts towards firing this target."""
        raise NotImplementedError

    def _leave_out(self, out: Array) -> None:
        """By electrode in use: whether the front end is standing in for it."""
        raise NotImplementedError

    def _clarity_of(self, target: int) -> float:
        """This target's signal-to-noise ratio, as a share of the calibration's."""
        raise NotImplementedError

    def _progress(self) -> list[float]:
        """Each target's evidence, as a share of what it takes to fire."""
        raise NotImplementedError
