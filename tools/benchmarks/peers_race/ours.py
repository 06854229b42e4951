"""edgebci's runners, with its defaults. Like the peers, they do not adapt."""

from dataclasses import replace

from edgebci.core.decoders.bank import DecoderBank
from edgebci.core.signal.frontend import Frontend
from edgebci.core.stream import Outbox
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.events import CodeSelected, P300Selected, SsvepDetected
from edgebci.formats.inputs import Coded, Flash, Trial
from peers_race.course import Course, Stretch


class Whole:
    """From raw samples, so it also repairs gaps, removes hum and judges each electrode, which no peer does."""

    NAME = "edgebci, with its front end"

    def __init__(self, course: Course) -> None:
        bundle = load_bundle(course.bundle)
        fixed = {kind: replace(part, adapt="none") for kind, part in bundle.enabled.items()}
        self._course, self._bundle = course, replace(bundle, decoders=fixed)
        self._bank = DecoderBank(self._bundle, lambda block: None)
        self._frontend, self._out = self._bank.frontend, self._bank.out
        self._take = self._frontend.push

    def prepare(self, stretch: Stretch) -> list:
        terms, first = self._course.terms, self._frontend.received
        self._out.lessons.clear()
        if terms.selections:
            self._frontend.restart()
        if terms.cycle_s:
            self._bank.cue(Coded(first, stop=first + len(stretch.samples)))
        elif terms.selections:
            self._bank.cue(Trial(first + int(stretch.marks[0, 0]), (terms.options,)))
        return [
            (samples, [Flash(first + start, item) for start, _, item in marks])
            for samples, marks in self._course.hops(stretch)
        ]

    def step(self, hop: tuple) -> int:
        for cue in hop[1]:
            self._bank.cue(cue)
        self._take(hop[0])
        while self._out.events:
            event = self._out.events.pop(0)
            if isinstance(event, SsvepDetected):
                return self._course.terms.freqs_hz.index(event.hz) + 1
            if isinstance(event, P300Selected | CodeSelected):
                return event.options[0]
        return 0


class Alone(Whole):
    """The decoder with its own filters, which is a peer's work. The front end has made its blocks beforehand."""

    NAME = "edgebci, the decoder"

    def __init__(self, course: Course) -> None:
        super().__init__(course)
        bank, bundle, self._blocks = self._bank, self._bundle, []
        (self._decoder,) = bank.decoders.values()
        self._frontend = Frontend(
            bank.stream, bundle.frontend, bundle.preprocess, Outbox(), self._keep, self._decoder.restart
        )
        self._take = self._decode

    def prepare(self, stretch: Stretch) -> list:
        hops = []
        for samples, cues in super().prepare(stretch):
            self._blocks = []
            self._frontend.push(samples)
            hops.append((self._blocks, cues))
        return hops

    def _keep(self, block) -> None:
        self._blocks.append(replace(block, data=block.data.copy()))

    def _decode(self, blocks: list) -> None:
        for block in blocks:
            self._decoder.step(block)
