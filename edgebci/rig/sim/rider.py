"""A virtual rider: synthetic EEG that responds to what it is shown.

Its sizes and latencies are those of textbooks, not a fit to anyone. It exercises the system; it says nothing
about accuracy on people.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from edgebci.core.scene.flashes import stimuli_of
from edgebci.core.scene.reports import AnyReport, CodesShown, FeedbackShown, FlashShown
from edgebci.core.scene.state import Screen
from edgebci.formats.arrays import Array
from edgebci.rig.sim.code_response import CodeResponse
from edgebci.rig.sim.level import Level
from edgebci.rig.sim.noise import ShapedNoise
from edgebci.rig.sim.scalp import Scalp
from edgebci.rig.sim.troubles import Looseness, Troubles

RATE = 250.0
CHANNELS = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz")

_CHUNK_S = 4.0
_RESPONSE_S = 1.0  # no evoked response or blink lasts longer
_BACKGROUND_SOURCES = 24
_PERIPHERAL_SHARE = 0.06  # of the response to a flicker that is on screen but not looked at
_HARMONICS = (1.0, 0.5, 0.2)


@dataclass(frozen=True)
class Traits:
    """Sizes at the source, in microvolts. 0 makes a rider who lacks that response."""

    background_uv: float = 9.0  # root mean square
    alpha_uv: float = 5.0  # root mean square
    p300_uv: float = 10.0
    ssvep_uv: float = 2.6  # the amplitude of the fundamental
    code_uv: float = 3.2  # root mean square
    error_uv: float = 8.5
    mu_uv: float = 5.0  # root mean square
    blink_uv: float = 150.0
    blinks_per_minute: float = 12.0
    mains_uv: float = 8.0
    mains_hz: float = 50.0
    offset_uv: float = 15_000.0  # the standard deviation of the electrodes' offsets


@dataclass(frozen=True)
class Focus:
    """What the rider looks at: an index into `Screen.items`, a `Target.role`, or neither."""

    item: int | None = None
    role: str | None = None
    glanced: int | None = None  # an item that is looked at with no counting, which a code does not need


class VirtualRider:
    """Time is in seconds from the first sample. How `read` is chunked changes no sample.

    `person` fixes the head: where its sources lie, its latencies and its rhythms. `seed` fixes the day: the
    noise, the blinks and the electrode offsets. A model of one seed fits another seed of the same person.
    """

    def __init__(
        self,
        rate: float = RATE,
        channels: Sequence[str] = CHANNELS,
        *,
        person: int = 0,
        seed: int = 0,
        traits: Traits | None = None,
    ) -> None:
        self.rate, self.channels, self.traits = rate, tuple(channels), traits or Traits()
        self.samples = 0  # read so far
        self._chunk = round(_CHUNK_S * rate)
        self._wave_s = np.arange(round(_RESPONSE_S * rate)) / rate
        streams = np.random.default_rng([person, seed, 1]).spawn(3)
        self._day, self._responses = streams[:2]
        self._build_head(np.random.default_rng([person, 0]), streams[2])
        self._offsets = self._day.normal(0, self.traits.offset_uv, len(channels))
        self._mains = self.traits.mains_uv * self._day.uniform(0.3, 1.5, len(channels))
        self._flickers: dict[float, tuple[Level, float]] = {}  # by frequency: strength and phase
        self._movement, self._work = Level(0.0, 0.25), Level(0.0, 1.0)
        self._codes = CodeResponse(np.random.default_rng([person, 4]))
        self._codes_shown: tuple[int, float] | None = None  # their trial, and when a cycle began
        self._sleep = Level(0.0, 0.5)
        self._troubles = Troubles(rate, self._chunk, self._offsets, self.traits.mains_hz, [person, seed, 3])
        # Evoked responses may run on into the next chunk, and may be announced up to a chunk ahead.
        self._evoked = np.zeros((2 * self._chunk + len(self._wave_s), len(channels)))
        self._blinks = np.zeros_like(self._evoked)
        self._chunk_start = -self._chunk
        self._ongoing: Array | None = None  # rendered when next read
        self._next_chunk()

    def _build_head(self, person: np.random.Generator, noise: np.random.Generator) -> None:
        scalp = Scalp(self.channels, person)
        self._alpha_hz, self._p300_s = person.uniform(9.3, 10.8), person.uniform(0.31, 0.40)
        self._background = self.traits.background_uv * scalp.background(_BACKGROUND_SOURCES)
        self._eyes = scalp.spread(np.array([0.0, 1.25]), 0.42)
        self._visual = (scalp.under("PO7", 0.4) + scalp.under("PO8", 0.4) + scalp.under("Oz", 0.4)) / 1.6
        self._parietal, self._frontal = scalp.under("CPz", 0.55), scalp.under("FCz", 0.45)
        # Two sources out of phase, so that the steady response travels across the scalp.
        self._steady = scalp.under("Oz", 0.38) + 0.45j * scalp.under("POz", 0.5)
        alpha, mu = self.traits.alpha_uv, self.traits.mu_uv
        rhythms = [  # centre and width in hertz, and spread in microvolts
            (self._alpha_hz, 0.7, alpha * scalp.under("PO3", 0.5)),
            (self._alpha_hz, 0.7, alpha * scalp.under("PO4", 0.5)),
            (self._alpha_hz + 1, 1.0, mu * scalp.under("C3", 0.3)),
            (self._alpha_hz + 1, 1.0, mu * scalp.under("C4", 0.3)),
            (21.0, 3.0, 0.5 * mu * scalp.under("C3", 0.3)),
            (21.0, 3.0, 0.5 * mu * scalp.under("C4", 0.3)),
            (6.0, 1.0, 2.0 * scalp.under("Fz", 0.4)),
            (19.0, 5.0, 1.5 * scalp.under("Cz", 0.9)),
        ]
        self._rhythms = np.array([spread for _, _, spread in rhythms])
        # How much each rhythm's amplitude changes with movement, with mental work, and in sleep.
        self._with_movement = np.array([0, 0, -0.65, -0.65, -0.55, -0.55, 0, 0])
        self._with_work = np.array([-0.45, -0.45, -0.1, -0.1, 0, 0, 0.25, 0.8])
        self._with_sleep = np.array([0.8, 0.8, 0, 0, -0.3, -0.3, 4.0, -0.4])
        hz = np.fft.rfftfreq(2 * self._chunk, 1 / self.rate)
        pink = 1 / np.sqrt(np.maximum(hz, 0.5) * (1 + (hz / 30) ** 2))
        spectra = [pink] * _BACKGROUND_SOURCES
        spectra += [np.exp(-(((hz - centre) / width) ** 2) / 4) for centre, width, _ in rhythms]
        spectra += [np.exp(-(np.minimum(hz / 0.25, 20) ** 2))] * 3  # alpha bursts, attention, phase wander
        self._noise = ShapedNoise(np.array(spectra), noise)

    @property
    def now_s(self) -> float:
        """The time of the next sample."""
        return self.samples / self.rate

    def read(self, count: int) -> Array:
        """The next samples x channels, in microvolts."""
        out = np.empty((count, len(self.channels)))
        done = 0
        while done < count:
            first = self.samples - self._chunk_start
            last = min(self._chunk, first + count - done)
            if self._ongoing is None:
                self._ongoing = self._render()
            piece = out[done : done + last - first]
            np.add(self._ongoing[first:last], self._evoked[first:last], out=piece)
            if self._sleep.goal:
                piece -= self._blinks[first:last]
            self._troubles.spoil(piece, self.samples)
            done += last - first
            self.samples += last - first
            if last == self._chunk:
                self._next_chunk()
        return out

    def read_until(self, time_s: float) -> Array:
        return self.read(max(0, int(time_s * self.rate + 1e-6) - self.samples))

    def watch(self, screen: Screen, reports: Iterable[AnyReport], focus: Focus, start_s: float = 0.0) -> None:
        """Respond to a screen and to what the display says it showed, on whose clock sample 0 is `start_s`.

        Feedback counts as an error when the item chosen is not the one looked at.
        """
        gazed = (target.hz for target in screen.targets if target.role == focus.role)
        overlay = (t.hz for t in screen.targets if t.role == "overlay" and focus.item is not None)
        self.gaze(next(gazed, next(overlay, None)), [target.hz for target in screen.targets])
        for report in reports:
            if isinstance(report, FlashShown):
                attended = focus.item is not None and report.stimulus in stimuli_of(screen, focus.item)
                self.flash(report.at_s - start_s, attended)
            elif isinstance(report, FeedbackShown):
                self.feedback(report.at_s - start_s, error=screen.chosen != focus.item)
            elif isinstance(report, CodesShown):
                self._codes_shown = report.trial, report.at_s - start_s
        if self._codes_shown and screen.coded and self._codes_shown[0] == screen.trial:
            item = focus.glanced if focus.item is None else focus.item
            self.see_codes(item, len(screen.items), self._codes_shown[1])
        elif self._codes_shown:
            self.see_codes(None, 0, self.now_s)

    def see_codes(self, item: int | None, count: int, began_s: float) -> None:
        """From now on, look at this one of `count` coded tiles, or at none. A cycle began at that time."""
        shares = dict.fromkeys(range(count), _PERIPHERAL_SHARE) | ({} if item is None else {item: 1.0})
        if self._codes.see(shares, began_s, self.now_s):
            self._ongoing = None

    def gaze(self, hz: float | None, on_screen: Iterable[float] = ()) -> None:
        """From now on, look at the flicker of this frequency, or at none, with these others in view."""
        wanted = dict.fromkeys(on_screen, _PERIPHERAL_SHARE)
        if hz is not None:
            wanted[hz] = 1.0
        for each in wanted:
            if each not in self._flickers:
                self._flickers[each] = Level(0.0, 0.25), self._responses.uniform(0, 2 * np.pi)
        for each, (level, _) in self._flickers.items():
            self._ease(level, wanted.get(each, 0.0))

    def move(self, moving: bool) -> None:
        """From now on, attempt a movement or not: the sensorimotor rhythms fall."""
        self._ease(self._movement, float(moving))

    def work(self, working: bool) -> None:
        """From now on, do mental work or rest: alpha falls, and beta and frontal theta rise."""
        self._ease(self._work, float(working))

    def sleep(self, sleeping: bool) -> None:
        """From now on, sleep or wake. A sleeper responds to nothing and never blinks; alpha and theta rise."""
        self._ease(self._sleep, float(sleeping))

    def tense(self, uv: float) -> None:
        """From now on, every electrode has muscle noise of this RMS."""
        self._troubles.tension_uv = uv

    def loosen(self, index: int, how: Looseness) -> None:
        """From now on, this electrode has that trouble. "" mends it."""
        self._troubles.loose.pop(index, None)
        if how:
            self._troubles.loose[index] = how

    def flash(self, at_s: float, attended: bool) -> None:
        """Any flash evokes a small visual response. One that is counted evokes a larger one, and a P300."""
        size = self.traits.p300_uv
        self._evoke(at_s, [(0.11, 0.02, 0.5), (0.18, 0.03, -0.7)], self._visual)
        if attended:
            size *= max(0.0, self._responses.normal(1, 0.25))
            peak_s = self._p300_s + self._responses.normal(0, 0.025)
            self._evoke(at_s, [(0.12, 0.02, 0.2 * size), (0.21, 0.035, -0.7 * size)], self._visual)
            self._evoke(at_s, [(peak_s, 0.065, size), (peak_s + 0.22, 0.09, -0.25 * size)], self._parietal)

    def feedback(self, at_s: float, error: bool) -> None:
        """A wrong selection evokes a frontocentral negativity, then a positivity."""
        self._evoke(at_s, [(0.11, 0.02, 1.5), (0.18, 0.03, -2.0)], self._visual)
        self._evoke(at_s, [(0.3, 0.06, 2.0)], self._parietal)
        if error:
            size = self.traits.error_uv * max(0.0, self._responses.normal(1, 0.25))
            peaks = [(0.25, 0.03, -size), (0.35, 0.045, 1.2 * size), (0.52, 0.06, -0.6 * size)]
            self._evoke(at_s + self._responses.normal(0, 0.015), peaks, self._frontal)

    def _ease(self, level: Level, goal: float) -> None:
        if goal != level.goal:
            level.set(goal, self.now_s)
            self._ongoing = None

    def _evoke(self, at_s: float, peaks: list[tuple[float, float, float]], spread: Array) -> None:
        """Add bell-shaped peaks (latency, width, microvolts). Samples already read stay as they were."""
        blink = spread is self._eyes
        if self._sleep.goal and not blink:
            return
        sample = int(np.ceil(at_s * self.rate))
        first = sample - self._chunk_start
        if first > 2 * self._chunk:
            raise ValueError(f"a stimulus at {at_s:.1f} s is too far ahead of the EEG, at {self.now_s:.1f} s")
        times_s = self._wave_s[max(0, -first) :] + (sample / self.rate - at_s)
        wave = sum(
            size * np.exp(-0.5 * ((times_s - peak_s) / width_s) ** 2) for peak_s, width_s, size in peaks
        )
        # Blinks are planned a chunk ahead, so they are also kept apart, for sleep to take out again.
        for buffer in (self._evoked, self._blinks) if blink else (self._evoked,):
            buffer[max(0, first) : max(0, first) + len(times_s)] += np.outer(wave, spread)

    def _next_chunk(self) -> None:
        self._chunk_start += self._chunk
        for buffer in (self._evoked, self._blinks):
            buffer[: -self._chunk] = buffer[self._chunk :]
            buffer[-self._chunk :] = 0
        self._times_s = (self._chunk_start + np.arange(self._chunk)) / self.rate
        sources = self._noise.next_chunk()
        self._oscillations = sources[:, _BACKGROUND_SOURCES:-3]
        bursts, self._attention, self._wander = sources[:, -3:].T
        self._oscillations[:, :2] *= np.exp(0.3 * bursts - 0.09)[:, None]
        self._floor = sources[:, :_BACKGROUND_SOURCES] @ self._background + self._offsets
        # Electrode and amplifier noise, of the same density at any rate.
        self._floor += self._day.normal(0, 1.8 * np.sqrt(self.rate / 250), self._floor.shape)
        self._floor += np.outer(np.sin(2 * np.pi * self.traits.mains_hz * self._times_s), self._mains)
        for _ in range(self._day.poisson(self.traits.blinks_per_minute * _CHUNK_S / 60)):
            at_s, size = self._day.choice(self._times_s), self.traits.blink_uv * self._day.uniform(0.6, 1.3)
            self._evoke(at_s, [(0.2, 0.05, size), (0.3, 0.08, 0.3 * size)], self._eyes)
        self._ongoing = None

    def _render(self) -> Array:
        """This chunk without its evoked responses. Right only from the last change of state on."""
        gains = 1 + np.outer(self._movement.at(self._times_s), self._with_movement)
        gains += np.outer(self._work.at(self._times_s), self._with_work)
        asleep = self._sleep.at(self._times_s)
        gains += np.outer(asleep, self._with_sleep)
        steady = np.zeros(self._chunk, complex)
        for hz, (level, phase) in self._flickers.items():
            turn = np.exp(1j * (2 * np.pi * hz * self._times_s + phase + 0.15 * self._wander))
            size = level.at(self._times_s) * min(1.0, np.sqrt(12 / hz))  # faster flicker evokes less
            for order, share in enumerate(_HARMONICS, 1):
                if order * hz < self.rate / 2:
                    steady += share * size * turn**order
        steady = self.traits.ssvep_uv * steady + self.traits.code_uv * self._codes.at(
            self._times_s, self.now_s
        )
        steady *= np.exp(0.2 * self._attention) * (1 - asleep)
        return (
            self._floor + (self._oscillations * gains) @ self._rhythms + np.outer(steady, self._steady).real
        )
