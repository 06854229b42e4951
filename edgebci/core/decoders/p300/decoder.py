"""The streaming P300 decoder: an epoch for each flash, a score for each epoch, and a stopping rule."""

import math

import numpy as np
from msgspec.structs import replace

from edgebci.core.decoders.base import Context, Decoder
from edgebci.core.decoders.p300 import stop_time
from edgebci.core.decoders.p300.delay import DELAYS_S, ScreenDelay
from edgebci.core.decoders.p300.epochs import Epoch, EpochStream, Window
from edgebci.core.decoders.p300.lessons import TrialNotes
from edgebci.core.decoders.p300.listener import Listener
from edgebci.core.decoders.p300.scorer import Scorer
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.scene.state import Screen
from edgebci.core.stream import Block, Lesson, Outbox, Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import P300Selected
from edgebci.formats.inputs import Cue, Flash, Spoiled, Trial, TrialEnd
from edgebci.formats.recordings.doubles import Doubles

VERSION = 3  # of `Part.params` and `Part.arrays`
_LOOK_EVERY_S = 0.3
_WEIGHTS = ("whitener", "weights", "calibration", "trusted")


class P300Decoder(Decoder):
    """`Scorer` runs the graph `score`.

    The array `calibration` holds the level and deviation of unattended flashes' scores, and how many of
    those deviations higher the attended ones score. From version 2, `whitener` and `weights` are there
    whatever the classifier, as a model of the rider's EEG.
    """

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        params = part.params
        if params["version"] > VERSION:
            raise ValueError(f"its P300 decoder is version {params['version']}, too new for this edgebci")
        window = Window(*params["window"])
        self._part, self._params, self._stream, self._out = part, params, stream, out
        shifts = np.rint(DELAYS_S * stream.rate).astype(int)
        self._epochs = EpochStream(part.arrays["filter"], window, stream, brief=True, shifts=shifts)
        self._wait_s = window.span(shifts[-1])[1] / stream.rate
        self._scorer = Scorer(part, len(stream.channels), len(shifts))
        self._notes = TrialNotes(window.rows, len(stream.channels)) if part.adapt != "none" else None
        self._delay, self._losses, self._doubles = ScreenDelay(), stop_time.Losses(), Doubles(stream.rate)
        self._own = self._listener({name: part.arrays[name] for name in _WEIGHTS if name in part.arrays})
        self._best = self._own  # until something is learned

        self._groups: tuple[int, ...] = tuple(params["groups"])
        self._prior: tuple[float, ...] = ()
        self._trial_start = self._flashed = 0
        self._listening = False  # flashes are wanted, for a selection or for practice
        self._moving = self._size_unknown = False
        self._chosen: tuple[int, ...] = ()
        self._scored = 0
        self._noted_delay = self._delay.settled
        self._evidence: tuple[float, ...] | None = ()
        self._hearing: Hearing | None = None
        self._looked_s, self._missed, self._spoiled = 0.0, 0, 0
        self._own.rule.start(self._groups)

    @property
    def trusted(self) -> bool:
        return self._best.trusted

    @property
    def between_selections(self) -> bool:
        return not (self._listening and self._scored)

    def evidence(self) -> tuple[float, ...]:
        if self._evidence is None:
            self._evidence = self._best.rule.evidence()
        return self._evidence

    def hearing(self, sign: Sign) -> Hearing | None:
        if sign.kind != "flashes":
            return None
        if self._hearing is None:
            self._hearing = min(self._hearing_of(each) for each in self._stoppers())
        return self._hearing

    def annotate(self, screen: Screen) -> Screen:
        return replace(screen, evidence=self.evidence()) if screen.trial else screen

    def set_context(self, context: Context) -> None:
        self._moving = context.moving

    def restart(self) -> None:
        self._epochs.restart()

    def cue(self, cue: Cue) -> None:
        if isinstance(cue, Flash):
            self._flash(cue)
        elif isinstance(cue, Spoiled):
            self._epochs.spoil(cue.sample, cue.stop)
            self._losses.count(still_s=max(0, cue.stop - cue.sample) / self._stream.rate)
        elif isinstance(cue, Trial):
            if self._doubles.repeats(cue.sample, ("trial", cue.groups, cue.prior)) and self._listening:
                return
            self._close()
            self._trial_start, self._listening, self._chosen, self._scored = cue.sample, True, (), 0
            self._size_unknown = not cue.groups and len(self._params["groups"]) == 1
            self._noted_delay, self._flashed = self._delay.settled, cue.sample
            self._start(cue.groups or tuple(self._params["groups"]), cue.prior)
        elif isinstance(cue, TrialEnd):
            self._close()
            self._evidence = ()

    def step(self, block: Block) -> None:
        due = self._epochs.step(block)
        if block.t >= self._looked_s + _LOOK_EVERY_S:
            self._look(block)
        while due and (epoch := self._epochs.take()):
            self._losses.count(scored=1)
            self._weigh(epoch, block.t)

    def apply(self, weights: Arrays) -> None:
        if not self._notes:
            raise ValueError("this P300 decoder does not adapt")
        for name, array in weights.items():
            self._check(name, array)
        learned = self._listener(self._best.weights | weights)
        learned.electrodes.follow(self._best.electrodes)
        learned.rule.start(self._groups, self._prior)
        self._best, self._hearing = learned, None

    def _check(self, name: str, array: Array) -> None:
        if name not in self._own.weights or array.shape != self._own.weights[name].shape:
            raise ValueError(f"the P300 decoder has no {name} of shape {array.shape}")
        if array.dtype.kind == "c" or not np.isfinite(array).all():
            raise ValueError(f"the P300 {name} is not real and finite")
        if name == "calibration" and not array[1] > 0:
            raise ValueError("the P300 scores have no spread")

    def _listener(self, weights: Arrays) -> Listener:
        return Listener(self._part, weights, self._scorer, self._stream.channels, self._delay)

    def _stoppers(self) -> list[Listener]:
        """During a move the bundle's own weights listen too, so learning can never make a stop slower."""
        return [self._best] if self._best is self._own else [self._best, self._own]

    def _hearing_of(self, listener: Listener) -> Hearing:
        own_share = 1.0 if self._params["version"] > 1 else stop_time.OLD_SHARE
        usual, slowing = listener.flashes_to_stop(
            own_share if listener is self._own else stop_time.LEARNED_SHARE
        )
        if math.isinf(usual) or not listener.trusted:
            return Hearing(why=stop_time.UNPROVEN)
        slowing |= self._losses.slowing()
        dark_s = (
            self._looked_s - self._flashed / self._stream.rate if self._moving and self._listening else 0.0
        )
        return stop_time.hearing(usual, slowing, self._params["flash_period_s"], self._wait_s, dark_s)

    def _look(self, block: Block) -> None:
        """Judge the electrodes, the noise and the losses, whether or not anything flashes."""
        epochs = self._epochs
        self._losses.pass_time(block.t - self._looked_s)
        spoiled = epochs.spoiled - self._spoiled
        self._losses.count(spoiled=spoiled, broken=epochs.missed - self._missed - spoiled)
        self._looked_s, self._missed, self._spoiled = block.t, epochs.missed, epochs.spoiled
        if (newest := epochs.newest()) is not None:
            for listener in self._stoppers():
                listener.electrodes.look(newest, block.weights)
        self._hearing = None

    def _start(self, groups: tuple[int, ...], prior: tuple[float, ...] = ()) -> None:
        self._groups, self._prior = groups, prior
        for listener in self._stoppers():
            listener.rule.start(groups, prior)
        self._evidence = None

    def _flash(self, flash: Flash) -> None:
        if not self._listening or flash.sample < self._trial_start:
            return
        if self._size_unknown and flash.stimulus > self._groups[0] and not self._chosen:
            self._start((flash.stimulus,))  # a recording does not say how large its menu was
        if 1 <= flash.stimulus <= sum(self._groups) and not self._doubles.repeats(
            flash.sample, flash.stimulus
        ):
            self._epochs.expect(flash.sample, flash.stimulus)
            self._flashed = flash.sample

    def _weigh(self, epoch: Epoch, t: float) -> None:
        shifted, trusted = self._epochs.shifted(), self._best.trusted
        # An electrode that is left out must teach nothing. In practice it may be the model that is wrong.
        if self._notes and not (trusted and self._best.electrodes.left_out):
            self._notes.add(epoch, shifted[self._noted_delay])
        if self._chosen:
            return
        self._scored += 1
        self._evidence = None
        for listener in self._stoppers() if self._moving else [self._best]:
            listener.rule.urgent = self._moving
            if selection := listener.weigh(epoch.tag, shifted, epoch.sample / self._stream.rate):
                self._chosen = selection.options
                self._out.events.append(P300Selected(t, *selection))
                # A practice trial flashes on, and the rest of it shows whether the selection was sound.
                if trusted:
                    self._close()
                return

    def _close(self) -> None:
        self._epochs.cancel()
        self._listening = False
        if self._notes and self._notes.count:
            wanted = self._chosen or not self.trusted or self._params["recovers"]
            if wanted and self._noted_delay == self._delay.settled:
                self._out.lessons.append(Lesson("p300", self._notes.lesson(self._groups, self._chosen)))
            self._notes.count = 0
