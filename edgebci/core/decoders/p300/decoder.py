"""The streaming P300 decoder: an epoch for each flash, a score for each epoch, and a stopping rule."""

import math
from collections import deque

import numpy as np
from msgspec.structs import replace

from edgebci.core.decoders.base import Decoder
from edgebci.core.decoders.p300 import stop_time
from edgebci.core.decoders.p300.epochs import Epoch, EpochStream, Window
from edgebci.core.decoders.p300.lessons import TrialNotes
from edgebci.core.decoders.p300.stopping import create_rule
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.learners.p300.whitening import whiten
from edgebci.core.scene.state import Screen
from edgebci.core.stream import Block, Lesson, Outbox, Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model
from edgebci.formats.events import P300Selected
from edgebci.formats.inputs import Cue, Flash, Spoiled, Trial, TrialEnd

VERSION = 1  # of `Part.params` and `Part.arrays`
_PROBE_S, _PROBES = 0.3, 11


class P300Decoder(Decoder):
    """The graph `score` maps `x`, one flattened epoch, to `y`. Its other inputs are weights that adapt.

    The array `calibration` holds the level and deviation of unattended flashes' scores, and how many of
    those deviations higher the attended ones score.
    """

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        params = part.params
        if params["version"] > VERSION:
            raise ValueError(f"its P300 decoder is version {params['version']}, too new for this edgebci")
        window = Window(*params["window"])
        self._params, self._rate, self._out = params, stream.rate, out
        self._epochs = EpochStream(part.arrays["filter"], window, stream, brief=True)
        self._model = Model(part.graphs["score"])
        self._input = self._model.inputs["x"].reshape(window.rows, len(stream.channels))
        self._output = self._model.outputs["y"]
        self._notes = TrialNotes(*self._input.shape) if part.adapt != "none" else None
        self._weights = {name: array for name, array in self._model.inputs.items() if name != "x"}
        for name, array in self._weights.items():
            array[...] = part.arrays[name]
        self._weights |= {name: part.arrays[name].copy() for name in ("calibration", "trusted")}

        self._groups: tuple[int, ...] = tuple(params["groups"])
        self._prior: tuple[float, ...] = ()
        self._trial_start = 0
        self._listening = False  # flashes are wanted, for a selection or for practice
        self._size_unknown = False
        self._chosen: tuple[int, ...] = ()
        self._scored = 0
        self._evidence: tuple[float, ...] | None = ()
        self._losses, self._lost = stop_time.Losses(), (0, 0)
        self._wait_s = window.span(0)[1] / stream.rate
        self._powers: deque[float] = deque([1.0], _PROBES)
        self._probed_s = 0.0
        self._calibrate()

    @property
    def trusted(self) -> bool:
        return self._trusted

    @property
    def between_selections(self) -> bool:
        return not (self._listening and self._scored)

    def evidence(self) -> tuple[float, ...]:
        if self._evidence is None:
            self._evidence = self._rule.evidence()
        return self._evidence

    def hearing(self, sign: Sign) -> Hearing | None:
        if sign.kind != "flashes":
            return None
        separation = float(self._weights["calibration"][2])
        noise = max(1.0, sorted(self._powers)[len(self._powers) // 2])
        usual, now = (
            self._rule.flashes_to_stop(each) for each in (separation, separation / math.sqrt(noise))
        )
        if math.isinf(usual):
            return Hearing()
        slowing = self._losses.slowing() | {stop_time.NOISY: now / usual}
        return stop_time.hearing(usual, slowing, self._params["flash_period_s"], self._wait_s)

    def annotate(self, screen: Screen) -> Screen:
        return replace(screen, evidence=self.evidence()) if screen.trial else screen

    def restart(self) -> None:
        self._epochs.restart()

    def cue(self, cue: Cue) -> None:
        if isinstance(cue, Flash):
            self._flash(cue)
        elif isinstance(cue, Spoiled):
            self._epochs.spoil(cue.sample, cue.stop)
            self._losses.count(still_s=max(0, cue.stop - cue.sample) / self._rate)
        elif isinstance(cue, Trial):
            self._close()
            self._trial_start, self._listening, self._chosen, self._scored = cue.sample, True, (), 0
            self._size_unknown = not cue.groups and len(self._params["groups"]) == 1
            self._start(cue.groups or tuple(self._params["groups"]), cue.prior)
        elif isinstance(cue, TrialEnd):
            self._close()
            self._evidence = ()

    def step(self, block: Block) -> None:
        self._epochs.step(block)
        while epoch := self._epochs.take():
            if self._notes:
                self._notes.add(epoch)
            if not self._chosen:
                self._weigh(epoch, block.t)
            self._losses.count(scored=1)
        if block.t >= self._probed_s + _PROBE_S:
            self._probe(block.t)

    def _probe(self, t: float) -> None:
        self._losses.pass_time(t - self._probed_s)
        missed, spoiled = self._epochs.missed - self._lost[0], self._epochs.spoiled - self._lost[1]
        self._losses.count(spoiled=spoiled, broken=missed - spoiled)
        self._probed_s, self._lost = t, (self._epochs.missed, self._epochs.spoiled)
        if "whitener" in self._weights and (epoch := self._epochs.newest()) is not None:
            white = whiten(epoch[None], self._weights["whitener"].reshape(-1, epoch.shape[1]))
            self._powers.append(float(np.median(np.mean(white**2, axis=2))))

    def apply(self, weights: Arrays) -> None:
        if not self._notes:
            raise ValueError("this P300 decoder does not adapt")
        for name, array in weights.items():
            self._check(name, array)
        for name, array in weights.items():
            self._weights[name][...] = array
        self._calibrate()

    def _check(self, name: str, array: Array) -> None:
        if name not in self._weights or array.shape != self._weights[name].shape:
            raise ValueError(f"the P300 decoder has no {name} of shape {array.shape}")
        if array.dtype.kind == "c" or not np.isfinite(array).all():
            raise ValueError(f"the P300 {name} is not real and finite")
        if name == "calibration" and not array[1] > 0:
            raise ValueError("the P300 scores have no spread")

    def _calibrate(self) -> None:
        self._mean, self._deviation, separation = self._weights["calibration"].tolist()
        self._trusted = bool(self._weights["trusted"])
        self._rule = create_rule(self._params["stopping"], self._params["rule"], separation)
        self._rule.start(self._groups, self._prior)

    def _start(self, groups: tuple[int, ...], prior: tuple[float, ...] = ()) -> None:
        self._groups, self._prior = groups, prior
        self._rule.start(groups, prior)
        self._evidence = None

    def _flash(self, flash: Flash) -> None:
        if not self._listening or flash.sample < self._trial_start:
            return
        if self._size_unknown and flash.stimulus > self._groups[0] and not self._chosen:
            self._start((flash.stimulus,))  # a recording does not say how large its menu was
        if 1 <= flash.stimulus <= sum(self._groups):
            self._epochs.expect(flash.sample, flash.stimulus)

    def _weigh(self, epoch: Epoch, t: float) -> None:
        self._input[...] = epoch.data
        self._model.run()
        score = (self._output.item() - self._mean) / self._deviation
        if not math.isfinite(score):
            return
        self._scored += 1
        self._evidence = None
        if selection := self._rule.observe(epoch.tag, score, epoch.sample / self._rate):
            self._chosen = selection.options
            self._out.events.append(P300Selected(t, *selection))
            # A practice trial flashes on, and the rest of it shows whether the selection was sound.
            if self._trusted:
                self._close()

    def _close(self) -> None:
        self._epochs.cancel()
        self._listening = False
        if self._notes and self._notes.count:
            if self._chosen or not self._trusted or self._params["recovers"]:
                self._out.lessons.append(Lesson("p300", self._notes.lesson(self._groups, self._chosen)))
            self._notes.count = 0
