"""What the rider is shown and asked to do, after Mendoza Montoya 2017, 5.3 and 9.1. No clock and no I/O."""

import itertools
import random
import statistics
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

from msgspec.structs import replace

from edgebci.core.scene.layout import SIGNAL_CHECK
from edgebci.core.scene.state import Item, Screen, Target
from edgebci.formats.errors import DeviceError
from edgebci.onboard.calibration.enough import FlashSeparation, flicker_strength
from edgebci.onboard.calibration.stages import Outcome, Routine, Stage

GOOD_SIGNAL_S, SIGNAL_TIMEOUT_S = 3, 120
INSTRUCTION_S = 6.0
P300_ROUNDS, P300_MIN_TRIALS, P300_MAX_TRIALS, P300_IDLE_EVERY = 8, 8, 16, 4
CLEAR_SEPARATION = 1.5  # d', which is an AUC of 0.86
GAZE_S, MIN_GAZES, MAX_GAZES = 5.0, 5, 8
CLEAR_STRENGTH, CLEAR_FREQUENCIES = 2.5, 3  # times the neighbours' power; as many as steering needs
CLEAN_SPAN_S, SPAN_PIECE_S = 60.0, 20.0  # in pieces, since a span is annotated only once it is over
FEEDBACKS, ERROR_SHARE = 100, 0.3
MOVEMENTS = 24
PATIENCE = 1.5  # spoiled trials are made up for, until a routine is this much longer than planned

_ARROWS: tuple[Any, ...] = ("left", "right", "forward")
MENU = (
    Item("Forward", "forward"),
    Item("Backward", "backward"),
    Item("Left", "turn-left"),
    Item("Right", "turn-right"),
    Item("Kitchen", "kitchen"),
    Item("Bed", "bed"),
    Item("Door", "door"),
)


def _screen(title: str, prompt: str, **fields: Any) -> Screen:
    return Screen(state="practice", interface="calibration", title=title, prompt=prompt, **fields)


def signal_check() -> Routine:
    """Until every electrode has been good for a few seconds."""
    good_s, prompt, problem = 0, "Sit still and relax your face.", ""
    for _ in range(SIGNAL_TIMEOUT_S):
        screen = _screen("Signal check", prompt, reason=problem, progress=good_s / GOOD_SIGNAL_S)
        outcome = yield Stage(replace(screen, interface=SIGNAL_CHECK), 1.0)
        problem = outcome.problem
        good_s = 0 if problem or not outcome.usable else good_s + 1
        if good_s == GOOD_SIGNAL_S:
            return f"signal: all {outcome.data.shape[1]} electrodes are good."
    raise DeviceError(
        f"The signal did not settle in {SIGNAL_TIMEOUT_S} s. {problem or 'It is noisy on and off.'} "
        "To do without an electrode, leave it out of `channels` in [amplifier]."
    )


def _watched(stage: Stage) -> Generator[Stage, Outcome, Outcome]:
    """The stage and then, if an electrode has gone bad, a pause until it is mended."""
    outcome = yield stage
    if outcome.problem:
        yield from signal_check()
    return outcome


class Routines:
    """`flicker_hz` is empty unless the rider has agreed to flicker."""

    def __init__(
        self, flicker_hz: Sequence[float], flash_period_s: float = 0.2, seed: int | None = None
    ) -> None:
        self._flicker_hz, self._flash_period_s = tuple(flicker_hz), flash_period_s
        self._random = random.Random(seed)
        self._trial_numbers = itertools.count(1)

    def sitting(self, names: Sequence[str], tell: Callable[[str], None]) -> Routine:
        """The signal check, then the routines of these names. `tell` hears how each went."""
        tell((yield from signal_check()))
        for name in names:
            tell((yield from getattr(self, name)()))
        yield Stage(_screen("Calibration", "All done. Thank you.", progress=1.0), 2.0)
        return "done"

    def p300(self) -> Routine:
        title = "Counting flashes"
        yield Stage(_screen(title, "Watch the marked tile, and count its flashes silently."), INSTRUCTION_S)
        separation, cues, done = FlashSeparation(), self._in_turn(len(MENU)), 0
        for attempt in range(1, round(PATIENCE * P300_MAX_TRIALS) + 1):
            cued = next(cues)
            menu = _screen(
                title,
                f"Count the flashes of {MENU[cued].label}.",
                items=MENU,
                cued=cued,
                targets=self._targets("stop"),
                progress=done / P300_MAX_TRIALS,
            )
            yield Stage(menu, 1.5)
            outcome = yield from _watched(self._flashing(menu, P300_ROUNDS, f"trial/{cued + 1}"))
            if outcome.usable:
                done += 1
                separation.add(outcome)
            if attempt % P300_IDLE_EVERY == 0:
                idle = replace(menu, cued=None, prompt="This time count nothing. Let your mind wander.")
                yield Stage(idle, 3.0)
                yield from _watched(self._flashing(idle, P300_ROUNDS, "trial/none"))
            clear = separation.at_least >= CLEAR_SEPARATION
            if done >= (P300_MIN_TRIALS if clear else P300_MAX_TRIALS):
                break
        early = " The response is clear, so it ended early." if clear and done < P300_MAX_TRIALS else ""
        return f"p300: {done} clean trials of {attempt}.{early}"

    def ssvep(self) -> Routine:
        title = "Flickering squares"
        yield Stage(_screen(title, "Look at the marked square until its mark goes."), INSTRUCTION_S)
        strengths: dict[float, list[float]] = {hz: [] for hz in self._flicker_hz}
        order, planned = self._in_turn(len(strengths)), MAX_GAZES * len(strengths)
        for _ in range(round(PATIENCE * planned)):
            hz = self._flicker_hz[next(order)]
            done = sum(map(len, strengths.values()))
            targets = self._among_others(hz)
            waiting = _screen(title, "Look at the cross.", targets=targets, progress=min(done / planned, 1.0))
            yield Stage(waiting, self._random.uniform(2.0, 3.0))
            cued = replace(waiting, prompt="", cued=[target.hz for target in targets].index(hz))
            outcome = yield from _watched(Stage(cued, GAZE_S, span=f"ssvep/{hz:g}"))
            if outcome.usable:
                strengths[hz].append(flicker_strength(outcome, hz))
            fewest = min(map(len, strengths.values()))
            typical = {hz: statistics.median(seen) for hz, seen in strengths.items() if seen}
            clear = sorted(
                (hz for hz in typical if typical[hz] > CLEAR_STRENGTH), key=lambda hz: -typical[hz]
            )
            if fewest >= (MIN_GAZES if len(clear) >= min(CLEAR_FREQUENCIES, len(strengths)) else MAX_GAZES):
                break
        found = f"at {', '.join(f'{hz:g}' for hz in clear)} Hz, strongest first" if clear else "at none"
        return f"ssvep: {fewest} or more clean gazes at each frequency. The response is clear {found}."

    def rest(self) -> Routine:
        """With the flicker in view, as it is in a locked chair: that is what must not unlock it."""
        screen = _screen(
            "Resting", "Keep your eyes open, on the cross.", targets=self._targets("unlock", "stop")
        )
        return (yield from _clean_span("rest", screen))

    def task(self) -> Routine:
        start = self._random.randrange(2000, 5000)
        return (
            yield from _clean_span(
                "task", _screen("Thinking", f"Silently count down from {start} in sevens.")
            )
        )

    def errp(self) -> Routine:
        """The selections are staged, since no decoder exists yet. Their flashes are too few to train on."""
        title = "Spotting mistakes"
        instruction = "Count the marked tile's flashes, then check that the chair picks it."
        yield Stage(_screen(title, instruction), INSTRUCTION_S)
        items, mistakes, done = MENU[:4], self._in_turn(10), 0
        for _ in range(round(PATIENCE * FEEDBACKS)):
            cued = self._random.randrange(len(items))
            menu = _screen(title, items[cued].label, items=items, cued=cued, progress=done / FEEDBACKS)
            # An uneven wait, so that the response follows the feedback and not the last flash.
            yield self._flashing(menu, 2, "", self._random.uniform(0.7, 1.0))
            wrong = next(mistakes) < 10 * ERROR_SHARE
            chosen = (cued + self._random.randrange(1, len(items))) % len(items) if wrong else cued
            shown = replace(menu, cued=None, chosen=chosen)
            label = "feedback/error" if wrong else "feedback/correct"
            done += (yield from _watched(Stage(shown, 1.5, feedback=label))).usable
            if done == FEEDBACKS:
                break
        return f"errp: {done} clean selections."

    def motor(self) -> Routine:
        title = "Moving a hand"
        yield Stage(_screen(title, "When asked, open and close your hands, or try to."), INSTRUCTION_S)
        done = 0
        for _ in range(round(PATIENCE * MOVEMENTS)):
            still = _screen(title, "Keep still.", progress=done / MOVEMENTS)
            yield Stage(still, 1.5)  # the rhythms overshoot after a movement
            yield Stage(still, self._random.uniform(3.0, 5.0), span="rest")
            moving = replace(still, prompt="Now: open and close your hands.")
            done += (yield from _watched(Stage(moving, 3.0, span="motor"))).usable
            if done == MOVEMENTS:
                break
        return f"motor: {done} clean movements."

    def _flashing(self, menu: Screen, rounds: int, label: str, then_s: float = 1.0) -> Stage:
        screen = replace(menu, trial=next(self._trial_numbers), flash_period_s=self._flash_period_s)
        return Stage(screen, then_s, flashes=rounds * len(menu.items), trial=label)

    def _targets(self, *roles: Any) -> tuple[Target, ...]:
        return tuple(map(Target, roles, self._flicker_hz))

    def _among_others(self, hz: float) -> tuple[Target, ...]:
        others = [other for other in self._flicker_hz if other != hz]
        shown = [hz, *self._random.sample(others, min(2, len(others)))]
        self._random.shuffle(shown)
        return tuple(map(Target, _ARROWS, shown))

    def _in_turn(self, count: int) -> Iterator[int]:
        """Each number below `count` equally often, in a new order each time round."""
        while True:
            yield from self._random.sample(range(count), count)


def _clean_span(label: str, screen: Screen) -> Routine:
    yield Stage(screen, INSTRUCTION_S)
    clean_s = 0.0
    for _ in range(round(2 * CLEAN_SPAN_S / SPAN_PIECE_S)):
        duration_s = min(SPAN_PIECE_S, max(5.0, CLEAN_SPAN_S - clean_s + 0.5))
        progress_to = min(1.0, (clean_s + duration_s) / CLEAN_SPAN_S)
        piece = Stage(replace(screen, progress=clean_s / CLEAN_SPAN_S), duration_s, progress_to, span=label)
        clean_s += (yield from _watched(piece)).clean_s
        if clean_s >= CLEAN_SPAN_S - 1:
            break
    return f"{label}: {clean_s:.0f} clean seconds."
