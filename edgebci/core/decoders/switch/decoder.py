"""Each hop: measure, reduce to a few features, average them over the last hops, score, and perhaps press."""

import math
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np

from edgebci.core.decoders.base import Decoder
from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.switch.trigger import Trigger
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model
from edgebci.formats.events import SwitchPressed
from edgebci.formats.inputs import Cue, Pointing

if TYPE_CHECKING:
    from edgebci.core.decoders.switch.rhythms import Rhythms

WEIGHTS = ("coef", "intercept")  # scores are in deviations of rest, with the threshold at 0
_NOTICEABLE_S = 2.0
_UNPROVEN = "The calibration does not show that a movement is caught 9 times in 10. Use another way to stop."
_DEAF = "A movement cannot be heard yet. Relax the hands and the jaw."
_FEWER = "An electrode that hears movements is out of use. Have it reseated."


class Measure(Protocol):
    window: int  # hops
    values: Array  # of the last window
    clean: bool

    def restart(self) -> None: ...

    def step(self, hop: Array, artefact: bool) -> None: ...


def measure_for(method: str, arrays: Arrays, hops: Hops) -> Measure:
    if method == "yong":
        from edgebci.core.decoders.switch.spectra import Spectra

        return Spectra(arrays, hops)
    from edgebci.core.decoders.switch.rhythms import Rhythms

    return Rhythms(arrays, hops)


class Switch(Decoder):
    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        self._events = out.events
        self._hops = Hops(stream, part.arrays["columns"])
        self._measure = measure_for(part.method, part.arrays, self._hops)
        self._reducer = Model(part.graphs["features"]) if "features" in part.graphs else None
        self._lda = Model(part.graphs["lda"])
        self.trigger = Trigger(part.params["debounce"], part.params["release"])
        self._repairs = part.params["repairs"]  # whether a window with an artefact may still press
        self._blinks, self._stop_s = part.params.get("blinks", {}), part.params.get("stop_s")
        self._columns, self._deaf = part.arrays["columns"], 0
        self._weights: Array | None = None
        smoothing, self._smoothed = part.params["smoothing"], self._lda.inputs["x"][0]
        self._recent = np.zeros((smoothing, len(self._smoothed)))
        self._mean = np.full(smoothing, 1 / smoothing)
        self._reach = self._measure.window + smoothing - 1  # hops that one score depends on
        self._lessons = None
        if part.adapt != "none":
            from edgebci.core.decoders.switch.lessons import Lessons

            self._lessons = Lessons(self._hops, self._measure.window, len(self._smoothed), out.lessons)
        self.restart()

    def restart(self) -> None:
        self._hops.restart()
        self._measure.restart()
        self.trigger.restart()
        self._age = self._since_artefact = self._since_repair = self._tense_at = 0

    def cue(self, cue: Cue) -> None:
        if self._lessons and isinstance(cue, Pointing):
            self._lessons.cue(cue)

    def step(self, block: Block) -> None:
        if not self._hops.add(block):
            return
        self._measure.step(self._hops.data, self._hops.artefact)
        self._age += 1
        self._since_artefact = 0 if self._hops.artefact else self._since_artefact + 1
        self._since_repair = self._since_repair + 1 if self._measure.clean else 0
        unspoiled = self._since_artefact >= self._reach
        score, usable = self._score(), unspoiled or (self._repairs and self._age >= self._reach)
        if not unspoiled and self._blinks and self._age >= self._reach:
            score, usable = self._despite_a_blink(score)
        pressed = self.trigger.step(score, usable)
        self._deaf = 0 if usable and not self.trigger.held else self._deaf + 1
        self._weights = block.weights
        if pressed:
            self._events.append(SwitchPressed(block.t))
        if self._lessons:
            teaches = unspoiled and self._since_repair >= len(self._recent)
            self._lessons.add(block.stop, self._smoothed if teaches else None, pressed)

    def hearing(self, sign: Sign) -> Hearing | None:
        """The time that it has just spent unable to press is taken as the time that it still will be."""
        if sign.kind != "click":
            return None
        if not self._stop_s:
            return Hearing(why=_UNPROVEN)
        kept = 1.0 if self._weights is None else float(self._weights[self._columns].mean())
        deaf_s = self._deaf * self._hops.period_s
        why = _DEAF if deaf_s > _NOTICEABLE_S else _FEWER if kept < 1 else ""
        return Hearing(self._stop_s / kept + deaf_s if kept else math.inf, why)

    def apply(self, weights: Arrays) -> None:
        for name in WEIGHTS:
            given = weights.get(name)
            if given is None or given.shape != self._lda.inputs[name].shape or not np.isfinite(given).all():
                raise ValueError(f"the switch needs a finite {name} of shape {self._lda.inputs[name].shape}")
        for name in WEIGHTS:
            self._lda.inputs[name][...] = weights[name]

    def _despite_a_blink(self, score: float) -> tuple[float, bool]:
        """Features that a blink can reach may not add to the score. Muscle reaches them all, so is no blink."""
        slow = self._blinks["features"]
        added = np.maximum(self._smoothed[slow] * self._lda.inputs["coef"][slow, 0], 0).sum()
        if cast("Rhythms", self._measure).power_uv2(self._blinks["band"]) > self._blinks["muscle_uv2"]:
            self._tense_at = self._age
        return score - added, self._age - self._tense_at >= len(self._recent)

    def _score(self) -> float:
        features = self._measure.values
        if self._reducer:
            self._reducer.inputs["x"][0] = features
            self._reducer.run()
            features = self._reducer.outputs["y"][0]
        self._recent[self._age % len(self._recent)] = features
        self._mean.dot(self._recent, self._smoothed)
        self._lda.run()
        return self._lda.outputs["y"].item()
