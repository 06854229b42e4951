"""The streaming coded decoder: components for each hop, evidence for each tile, and a stopping rule."""

import math

import numpy as np
from msgspec.structs import replace

from edgebci.core.decoders.base import Context, Decoder
from edgebci.core.decoders.cvep import VERSION, codes_of
from edgebci.core.decoders.cvep.components import Components
from edgebci.core.decoders.cvep.delay import MAX_DELAY_S, Delay
from edgebci.core.decoders.cvep.noise import Noise
from edgebci.core.decoders.cvep.race import Race, Rule
from edgebci.core.decoders.cvep.templates import Matcher, Templates, as_complex
from edgebci.core.hearing import Hearing, Sign
from edgebci.core.scene.state import Screen
from edgebci.core.stream import Block, Lesson, Outbox, Stream
from edgebci.formats.arrays import Array, Arrays
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import CodeSelected
from edgebci.formats.inputs import Coded, Cue, Spoiled, Trial, TrialEnd

ONSET_S = 0.12  # until then the EEG answers the start of the codes, and not the codes
SPOILED_S = (0.05, 0.1)  # how long after a dropped frame the response to it begins, and ends
_UNCONFIRMED_S = 1.5  # the screen says twice a second where its codes are
_LESSON_S = 1.0
_SHORTEST_S = 0.6  # of a lesson, or of a stretch to review the delay by
_LEAST_PRIOR = 0.2  # of an even share, so that no tile is ever out of reach
_MAX_SPOILED = 32


class CodedDecoder(Decoder):
    def __init__(self, part: Part, stream: Stream, out: Outbox) -> None:
        params, codes = part.params, codes_of(part)
        if params["version"] > VERSION:
            raise ValueError(f"its coded decoder is version {params['version']}, too new for this edgebci")
        self._part, self._rate, self._out, self._rule = part, stream.rate, out, Rule(**params["rule"])
        self._components = components = Components(part, stream)
        self._cycle = codes.cycle_s * stream.rate  # in samples
        self._hop_s, self._row_rate = components.hop / stream.rate, stream.rate / components.thin
        self._templates = Templates(part.arrays, codes, self._row_rate)
        self._delay = Delay(self._templates, codes.cycle_s, part.arrays["delay_s"].item())
        self._noise = Noise(self._hop_s)
        self._matchers: dict[int, Matcher] = {}  # by the number of tiles

        # The hops since the last review of the delay, each row with the share of the response expected in it.
        rows, width = components.rows.shape
        self._kept = np.zeros((self._delay.rows // rows, rows, width + 1))
        self._views = [(hop[:, :-1], hop[:, -1], hop.reshape(-1)) for hop in self._kept]
        self._count = 0
        self._row_offsets = components.thin * np.arange(1, rows + 1) - 1 - components.hop

        self._offered: Trial | None = None  # on the chair it may be another paradigm's, and no codes follow
        self._race: Race | None = None
        self._tiles = 0
        self._cycle_start = self._from = self._stop = self._kept_stop = self._confirmed = 0
        self._until: float = math.inf
        self._spoiled: list[tuple[float, float]] = []
        self._moving = False
        # On a chair that is driven in another way, nothing shows codes or asks for a stop time.
        self._on_chair = self._wanted = self._asleep = False

    @property
    def between_selections(self) -> bool:
        return not (self._race and self._race.hops)

    def evidence(self) -> tuple[float, ...]:
        return self._race.evidence() if self._race else ()

    def annotate(self, screen: Screen) -> Screen:
        return replace(screen, evidence=self.evidence()) if screen.coded and screen.trial else screen

    def hearing(self, sign: Sign) -> Hearing | None:
        if sign.kind != "codes":
            return None
        self._want()
        if self._moving and self._stop - self._confirmed > _UNCONFIRMED_S * self._rate:
            return Hearing(math.inf, "The screen is not showing its codes. Run edgebci doctor.")
        return self._noise.hearing(self._part.params["stop_s"] or math.inf, self._components.share)

    def set_context(self, context: Context) -> None:
        self._on_chair = context.flicker_hz is not None
        if context.moving != self._moving:
            self._moving, self._confirmed = context.moving, self._stop

    def restart(self) -> None:
        self._components.restart()
        self._count = 0
        if self._until == math.inf:
            self._race = None  # an unknown time has passed, so wait to be told where the codes are

    def cue(self, cue: Cue) -> None:
        if isinstance(cue, Coded):
            self._want()
            self._codes_began(cue)
        elif isinstance(cue, Spoiled):
            span = (cue.sample + SPOILED_S[0] * self._rate, cue.stop + SPOILED_S[1] * self._rate)
            self._spoiled = [*self._spoiled[1 - _MAX_SPOILED :], span]
        elif isinstance(cue, Trial | TrialEnd) and self._until == math.inf:
            self._close()
            self._offered = cue if isinstance(cue, Trial) else None

    def step(self, block: Block) -> None:
        components = self._components
        if self._asleep or not components.add(block):
            return
        self._stop = stop = block.stop
        sound = self._sound_rows() if self._spoiled else None
        scale = self._noise.scale(components.power, 1.0 if sound is None else float(sound.mean()))
        race = self._race
        if race is None or stop < self._from:
            self._asleep = self._on_chair and not self._wanted
            return
        if stop > self._until:
            self._close()
            return
        if self._count == len(self._views):
            self._review()
        values, shares, flat = self._views[self._count]
        self._count += 1
        self._kept_stop = stop
        values[...] = components.rows
        shares.fill(components.share)
        if sound is not None:
            self._kept[self._count - 1, ~sound] = 0
        evidence = self._matcher.weigh(flat, self._phase(components.hop, self._delay.delay_s))
        if (tile := race.run(evidence, scale)) is not None:
            self._out.events.append(CodeSelected(block.t, (tile + 1,), round(race.probability(tile), 6)))
            self._teach(tile)
            self._close()

    def apply(self, weights: Arrays) -> None:
        if self._part.adapt == "none" or weights.keys() != {"means", "delay_s"}:
            raise ValueError("this coded decoder does not adapt in that way")
        for name, array in weights.items():
            if array.shape != self._part.arrays[name].shape or array.dtype.kind != "f":
                raise ValueError(f"the coded decoder has no {name} of shape {array.shape}")
        if not (np.isfinite(weights["means"]).all() and abs(weights["delay_s"].item()) <= MAX_DELAY_S):
            raise ValueError("the coded decoder's new weights are out of range")
        self._templates.set_means(as_complex(weights["means"]))
        if not self._delay.moved and weights["delay_s"].item() != self._delay.delay_s:
            self._delay.set(weights["delay_s"].item())  # found on an earlier day

    def _want(self) -> None:
        if self._asleep:
            self._components.restart()
        self._wanted, self._asleep = True, False

    def _codes_began(self, cue: Coded) -> None:
        tiles = len(self._templates.leads)
        if cue.stop:
            self._close()
            self._start(np.full(tiles, 1 / tiles), cue.sample, known_onset=True)
            self._until = cue.stop
        elif self._race is None and (trial := self._offered):
            tiles = min(tiles, math.prod(trial.groups) if trial.groups else tiles)
            prior = np.array(trial.prior) if len(trial.prior) == tiles else np.full(tiles, 1 / tiles)
            prior = np.maximum(prior, _LEAST_PRIOR / tiles)
            self._start(prior, max(cue.sample, trial.sample), known_onset=False)
        self._cycle_start, self._confirmed = cue.sample, self._stop

    def _start(self, prior: Array, sample: int, known_onset: bool) -> None:
        self._tiles = tiles = len(prior)
        if tiles not in self._matchers:
            self._matchers[tiles] = self._templates.matcher(np.arange(tiles), len(self._row_offsets))
        self._matcher = self._matchers[tiles]
        usual = self._templates.nats_a_second
        self._race = Race(self._rule, self._hop_s, usual, prior, known_onset, stop_first=self._moving)
        # A hop that straddles the onset would spend a span's head start. On the chair there is none to lose.
        self._from = sample + round(ONSET_S * self._rate) + known_onset * self._components.hop

    def _close(self) -> None:
        self._review()
        self._race, self._offered, self._until = None, None, math.inf

    def _phase(self, samples_back: int, delay_s: float = 0.0) -> float:
        """Of the first row in the newest samples that were kept."""
        first = self._kept_stop - samples_back + self._components.thin - 1
        return (first - self._cycle_start - delay_s * self._rate) / self._cycle

    def _newest(self, hops: int) -> Array:
        return self._kept[self._count - hops : self._count].reshape(-1, self._kept.shape[2])

    def _review(self) -> None:
        """Not during a move, which only begins once the delay has been good enough to unlock by."""
        if self._count * self._hop_s >= _SHORTEST_S and not self._moving:
            rows, phase = self._newest(self._count), self._phase(self._count * self._components.hop)
            self._delay.review(rows[:, :-1], phase, self._tiles, max(1.0, self._noise.quick))
        self._count = 0

    def _teach(self, tile: int) -> None:
        hops = min(self._count, round(_LESSON_S / self._hop_s))
        if self._part.adapt == "none" or self._moving or hops * self._hop_s < _SHORTEST_S:
            return
        if ((rows := self._newest(hops))[:, -1] != 1).any():
            return  # an electrode was out, or a frame dropped
        phase, delay_s = self._phase(hops * self._components.hop, self._delay.delay_s), self._delay.delay_s
        facts = np.array([tile, phase % 1, self._noise.quick, delay_s])
        self._out.lessons.append(Lesson("cvep", {"rows": rows[:, :-1].copy(), "facts": facts}))

    def _sound_rows(self) -> Array | None:
        """Which rows of this hop no dropped frame has reached. None is all."""
        samples = self._stop + self._row_offsets
        self._spoiled = [span for span in self._spoiled if span[1] > samples[0]]
        spoiled = np.zeros(len(samples), dtype=bool)
        for first, last in self._spoiled:
            spoiled |= (first <= samples) & (samples < last)
        return ~spoiled if spoiled.any() else None
