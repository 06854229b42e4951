"""Draws the seconds before a stop."""

import io
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from edgebci.core.signal import design
from edgebci.core.signal.dsp.gaps import MAX_VALUE_UV
from edgebci.lab.rides.ride import Ride

AFTER_S = 1.0
_SPACING_UV = 150.0
_SETTLE_S = 2.0  # filtered, but not drawn
_INK, _BLUE, _ORANGE, _GREY = "#1d2733", "#2166ac", "#d95f02", "#8a94a0"


def draw_stop(ride: Ride, stop: dict[str, Any], before_s: float) -> bytes:
    """A PNG of the EEG, what was shown and decided, and the speed that was commanded."""
    stop_s = stop["t"]
    figure = Figure(figsize=(11, 4 + 0.4 * len(ride.recording.channels)), dpi=100, layout="constrained")
    eeg, decisions, speed = figure.subplots(
        3, sharex=True, height_ratios=(len(ride.recording.channels) + 1, 2.5, 2.5)
    )
    _draw_eeg(eeg, ride, stop_s, before_s)
    _draw_decisions(decisions, ride, stop_s, before_s)
    ticks = ride.motion[np.abs(ride.motion[:, 0] - stop_s) <= max(before_s, AFTER_S)]
    speed.plot(ticks[:, 0] - stop_s, ticks[:, 1], color=_BLUE, drawstyle="steps-post", label="forward, m/s")
    speed.plot(ticks[:, 0] - stop_s, ticks[:, 2], color=_GREY, drawstyle="steps-post", label="turn, rad/s")
    speed.set(xlabel="Seconds from the stop", ylabel="Commanded", xlim=(-before_s, AFTER_S))
    speed.legend(loc="upper left", frameon=False, ncols=2)
    speed.margins(y=0.5)
    for axes in (eeg, decisions, speed):
        axes.axvline(0, color=_ORANGE)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(textwrap.fill(f"Stop at {stop_s:.1f} s: {stop['reason']}", 110), parse_math=False)
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()


def _draw_eeg(axes: Axes, ride: Ride, stop_s: float, before_s: float) -> None:
    recording = ride.recording
    start = max(0, round((stop_s - before_s - _SETTLE_S) * recording.rate))
    samples = recording.read(start, min(recording.samples, round((stop_s + AFTER_S) * recording.rate)))
    offsets = -_SPACING_UV * np.arange(len(recording.channels))
    if len(samples):
        lost = ~(np.abs(samples) < MAX_VALUE_UV)
        newest_known = np.maximum.accumulate(np.where(lost, 0, np.arange(len(samples))[:, None]))
        held = np.take_along_axis(np.where(lost, 0.0, samples), newest_known, axis=0)
        traces = design.filter_causally(design.iir(recording.rate, 1, 40), held).clip(
            -_SPACING_UV, _SPACING_UV
        )
        times_s = (start + np.arange(len(samples))) / recording.rate - stop_s
        axes.plot(times_s, np.where(lost, np.nan, traces) + offsets, color=_INK, linewidth=0.6)
    axes.set_yticks(offsets, recording.channels, parse_math=False)
    axes.set(ylabel=f"EEG, 1-40 Hz, {_SPACING_UV:g} µV apart", ylim=(offsets[-1] - _SPACING_UV, _SPACING_UV))


def _draw_decisions(axes: Axes, ride: Ride, stop_s: float, before_s: float) -> None:
    flashes_s = [
        each.onset_s - stop_s for each in ride.recording.annotations if each.text.startswith("flash/")
    ]
    axes.vlines([at_s for at_s in flashes_s if -before_s <= at_s <= AFTER_S], -0.2, 0.2, color=_GREY)
    for event in ride.events:
        row, label = _caption(event)
        if label and -before_s <= (at_s := event["t"] - stop_s) <= AFTER_S:
            axes.plot(at_s, row, "o", color=_BLUE, markersize=5)
            axes.annotate(
                label,
                (at_s, row),
                (-5, 0),
                textcoords="offset points",
                ha="right",
                va="center",
                parse_math=False,
            )
    axes.set_yticks((0, 1, 2), ("flashes", "decoded", "commands"))
    axes.set_ylim(-0.6, 2.6)


def _caption(event: dict[str, Any]) -> tuple[int, str]:
    match event["type"]:
        case "command":
            return 2, event["name"]
        case "ssvep":
            return 1, f"{event['hz']:g} Hz"
        case "p300":
            return 1, "item " + "+".join(map(str, event["options"]))
        case "switch" | "errp":
            return 1, event["type"]
    return 0, ""
