"""Each epoch is given a class; a state's strength is the share of the recent epochs in its class."""

import math
from collections import deque

import numpy as np

from edgebci.core.decoders.base import Decoder
from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.mind.epochs import Epochs, features, used_values
from edgebci.core.decoders.mind.states import Smoother, indices, rewarded
from edgebci.core.stream import Block, Outbox, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.bundle.model import Model
from edgebci.formats.events import MindState


class Mind(Decoder):
    """Epochs with artefacts are left out of the shares, so that fidgeting cannot hide fatigue."""

    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        self._events, self._arrays, self._params = out.events, part.arrays, part.params
        params = part.params
        self._hops = Hops(stream, part.arrays["columns"])
        used = used_values(part.arrays)
        self._epochs = Epochs(part.arrays, self._hops, params["epoch_hops"], params["locked_above"], used)
        self._used = np.flatnonzero(used)
        self._ratios = part.arrays | {
            name: part.arrays[name][used].astype(float) for name in ("numerators", "denominators")
        }
        self._epoch_s = params["epoch_hops"] * self._hops.period_s
        self._smoother = Smoother(part.arrays) if "gain" in part.arrays else None
        self._classifier = Model(part.graphs["lda"]) if "lda" in part.graphs else None
        self._engaged = deque([0.0] * params["engagement_epochs"], params["engagement_epochs"])
        self._tired = deque([0.0] * params["fatigue_epochs"], params["fatigue_epochs"])
        self._score = 0.0
        self._measured = False

    def restart(self) -> None:
        """A gap in the EEG does not change the rider: only the filters forget."""
        self._hops.restart()
        self._epochs.restart()

    def step(self, block: Block) -> None:
        # An epoch is measured in one block and judged in the next, so that no tick pays for both.
        if self._measured:
            self._report(block.t)
        self._measured = self._hops.add(block) and self._epochs.step(self._hops.data, self._hops.artefact)

    def _report(self, t: float) -> None:
        swing_uv = self._epochs.swing_uv
        clean = int(np.count_nonzero(swing_uv <= self._arrays["swing_uv"])) / len(swing_uv)
        states = self._judge() if clean == 1 and not self._epochs.artefact else None
        self._score = rewarded(self._score, self._epoch_s, clean, states, self._params["reward"])
        engagement, fatigue = (sum(votes) / len(votes) for votes in (self._engaged, self._tired))
        instant = 0.0 if states is None else float(states[0])
        self._events.append(MindState(t, *(round(x, 3) for x in (engagement, fatigue, self._score, instant))))

    def _judge(self) -> Array:
        """Votes on this epoch, and returns its engagement and fatigue, -1 to 1."""
        found = features(self._epochs.values[self._used], self._ratios)
        if self._smoother:
            found = self._smoother.step(found)
        states = indices(found, self._arrays)
        engaged, tired = (states > self._arrays["significant"]).astype(float).tolist()
        if self._classifier:
            inputs = self._classifier.inputs["x"][0]
            inputs[...] = found[-len(inputs) :]
            self._classifier.run()
            states[0] = math.tanh(self._classifier.outputs["y"].item() / 2)  # twice the posterior, less 1
            undecided = abs(states[0]) < 2 * self._params["confidence"] - 1
            engaged = 0.5 if undecided else float(states[0] > 0)
        self._engaged.append(engaged)
        self._tired.append(tired)
        return states
