"""Gazing at flicker until the response is clear, and resting with it in view."""

import statistics
from typing import Any

import numpy as np
from msgspec.structs import replace

from edgebci.core.scene.state import Target
from edgebci.core.signal import design
from edgebci.onboard.calibration.routines import (
    INSTRUCTION_S,
    PATIENCE,
    Routines,
    clean_span,
    practice,
    watched,
)
from edgebci.onboard.calibration.stages import Outcome, Routine, Stage

NEED_FLICKER = ("ssvep",)
GAZE_S, MIN_GAZES, MAX_GAZES = 5.0, 5, 8
CLEAR_STRENGTH, CLEAR_FREQUENCIES = 2.5, 3  # times the neighbours' power; as many as steering needs
_ARROWS: tuple[Any, ...] = ("left", "right", "forward")
_GAZE_SHIFT_S = 0.7
_NEIGHBOURS_HZ = np.array([-2.0, -1.6, -1.2, -0.8, 0.8, 1.2, 1.6, 2.0])


def ssvep(routines: Routines) -> Routine:
    title = "Flickering squares"
    yield Stage(practice(title, "Look at the marked square until its mark goes."), INSTRUCTION_S)
    strengths: dict[float, list[float]] = {hz: [] for hz in routines.flicker_hz}
    order, planned = routines.in_turn(len(strengths)), MAX_GAZES * len(strengths)
    for _ in range(round(PATIENCE * planned)):
        hz = routines.flicker_hz[next(order)]
        done = sum(map(len, strengths.values()))
        targets = _among_others(routines, hz)
        waiting = practice(title, "Look at the cross.", targets=targets, progress=min(done / planned, 1.0))
        yield Stage(waiting, routines.random.uniform(2.0, 3.0))
        cued = replace(waiting, prompt="", cued=[target.hz for target in targets].index(hz))
        outcome = yield from watched(Stage(cued, GAZE_S, span=f"ssvep/{hz:g}"))
        if outcome.usable:
            strengths[hz].append(flicker_strength(outcome, hz))
        fewest = min(map(len, strengths.values()))
        typical = {hz: statistics.median(seen) for hz, seen in strengths.items() if seen}
        clear = sorted((hz for hz in typical if typical[hz] > CLEAR_STRENGTH), key=lambda hz: -typical[hz])
        if fewest >= (MIN_GAZES if len(clear) >= min(CLEAR_FREQUENCIES, len(strengths)) else MAX_GAZES):
            break
    found = f"at {', '.join(f'{hz:g}' for hz in clear)} Hz, strongest first" if clear else "at none"
    return f"ssvep: {fewest} or more clean gazes at each frequency. The response is clear {found}."


def rest(routines: Routines) -> Routine:
    """With the flicker in view, as it is in a locked chair: that is what must not unlock it."""
    screen = practice(
        "Resting", "Keep your eyes open, on the cross.", targets=routines.targets("unlock", "stop")
    )
    return (yield from clean_span("rest", screen))


def _among_others(routines: Routines, hz: float) -> tuple[Target, ...]:
    others = [other for other in routines.flicker_hz if other != hz]
    shown = [hz, *routines.random.sample(others, min(2, len(others)))]
    routines.random.shuffle(shown)
    return tuple(map(Target, _ARROWS, shown))


def flicker_strength(gaze: Outcome, hz: float) -> float:
    """The power at `hz` over that of its neighbours, all channels whitened together: about 1 with no response."""
    data = design.filter_causally(design.iir(gaze.rate, max(hz - 6, hz / 2), hz + 6, order=2), gaze.data)
    data = data[round(_GAZE_SHIFT_S * gaze.rate) :]
    basis = np.linalg.svd(data - data.mean(axis=0), full_matrices=False)[0]
    cycles = np.outer(hz + np.append(_NEIGHBOURS_HZ, 0.0), np.arange(len(data)) / gaze.rate)
    power = (np.abs(np.exp(-2j * np.pi * cycles) @ basis) ** 2).sum(axis=1)
    return float(power[-1] / max(power[:-1].mean(), 1e-12))
