"""The reports' pictures, each as a data URI of an SVG. They use no window and no global state of pyplot."""

import base64
import io
import math
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from edgebci.formats.arrays import Array
from edgebci.lab.evaluation.comparison import Row
from edgebci.lab.evaluation.figures import Figures
from edgebci.lab.evaluation.intervals import Estimate
from edgebci.lab.report.responses import Response
from edgebci.lab.report.spectra import Contrast, Spectrum
from edgebci.lab.report.tradeoff import Curve

BLUE, ORANGE, GREY = "#1668b3", "#d9730d", "#8a94a0"
_WIDTH_IN = 9.2
_STYLE: Any = {
    "svg.fonttype": "none",  # the browser draws the text, so that any script shows
    "svg.hashsalt": "edgebci",
    "text.parse_math": False,  # a $ in a name is a $
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e9edf1",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}
_P = ParamSpec("_P")


def _picture(draw: Callable[_P, Figure]) -> Callable[_P, str]:
    @wraps(draw)
    def drawn(*arguments: _P.args, **keywords: _P.kwargs) -> str:
        svg = io.BytesIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            draw(*arguments, **keywords).savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()

    return drawn


def _label(text: str, limit: int = 32) -> str:
    """Users' text, without the control characters that XML forbids."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def _panels(count: int, height_in: float) -> tuple[Figure, list[Any]]:
    rows = math.ceil(count / 4)
    columns = math.ceil(count / rows)
    figure = Figure((_WIDTH_IN, 0.7 + rows * height_in))
    axes = list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _decibels(density: Array) -> Array:
    return 10 * np.log10(np.maximum(density, 1e-6))


@_picture
def response(found: Response, event: str) -> Figure:
    figure, axes = _panels(len(found.channels), 1.7)
    times_ms = 1000 * found.times_s
    for column, (panel, name) in enumerate(zip(axes, found.channels, strict=True)):
        panel.axvline(0, color=GREY, linewidth=0.8)
        for average, colour in ((found.others, GREY), (found.expected, BLUE)):
            mean, margin = average.mean_uv[:, column], average.margin_uv[:, column]
            panel.fill_between(times_ms, mean - margin, mean + margin, color=colour, alpha=0.2, linewidth=0)
            panel.plot(times_ms, mean, color=colour, label=f"{average.count:,} {average.name}")
        panel.set_title(_label(name))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, reverse=True)
    figure.supxlabel(f"Milliseconds after the {event}", fontsize=9)
    figure.supylabel("µV", fontsize=9)
    return figure


@_picture
def contrasts(found: Sequence[Contrast]) -> Figure:
    figure, axes = _panels(len(found), 2.0)
    top_hz = max([45.0, *(each.marks_hz[0] + 5 for each in found if each.marks_hz)])
    for panel, contrast in zip(axes, found, strict=True):
        shown = (contrast.freqs_hz >= 3) & (contrast.freqs_hz <= top_hz)
        for hz in (hz for hz in contrast.marks_hz if hz <= top_hz):
            panel.axvline(hz, color=ORANGE, linewidth=4, alpha=0.25)
        panel.plot(
            contrast.freqs_hz[shown],
            _decibels(contrast.baseline[shown]),
            color=GREY,
            label=contrast.baseline_name,
        )
        panel.plot(
            contrast.freqs_hz[shown],
            _decibels(contrast.active[shown]),
            color=BLUE,
            label=contrast.active_name,
        )
        panel.set_title(_label(contrast.title, 40))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, reverse=True)
    figure.supxlabel("Hz", fontsize=9)
    figure.supylabel("dB of 1 µV²/Hz", fontsize=9)
    return figure


@_picture
def spectrum(found: Spectrum, mains_hz: float) -> Figure:
    figure = Figure((_WIDTH_IN, 2.6))
    panel, shown = figure.subplots(), (found.freqs_hz >= 1) & (found.freqs_hz <= 70)
    levels = _decibels(found.density[shown])
    panel.axvline(mains_hz, color=ORANGE, linewidth=4, alpha=0.25, label="mains")
    panel.plot(found.freqs_hz[shown], levels, color=GREY, linewidth=0.7, alpha=0.7)[0].set_label(
        "each electrode"
    )
    panel.plot(found.freqs_hz[shown], np.median(levels, axis=1), color=BLUE, label="their median")
    panel.set(xlabel="Hz", ylabel="dB of 1 µV²/Hz")
    figure.legend(loc="outside upper right", ncols=3, reverse=True)
    return figure


@_picture
def tradeoff(curve: Curve) -> Figure:
    """Against the time to decide or, where some setting has none, against the setting."""
    times_s = [point.figures.median_s.value for point in curve.points if point.figures.median_s]
    timed = len(times_s) == len(curve.points)
    across = times_s if timed else list(range(len(curve.points)))
    counts = [point.figures.counts for point in curve.points]
    failed = [each.trials - each.correct for each in counts]
    unwanted = [each.wrong + each.false for each in counts]
    figure = Figure((_WIDTH_IN, 2.5))
    panel = figure.subplots()
    panel.plot(
        across,
        failed,
        "s--",
        color=GREY,
        markersize=8,
        clip_on=False,
        label=f"not right, of {counts[0].trials}",
    )
    panel.plot(
        across, unwanted, "o-", color=BLUE, markersize=5, clip_on=False, label="wrong and false actions"
    )
    settings: dict[float, list[str]] = {}  # those that took the same time share a label
    for point, x in zip(curve.points, across, strict=True):
        settings.setdefault(round(x, 1), []).append(point.setting)
        if point.in_use:
            panel.axvline(x, color=ORANGE, linewidth=8, alpha=0.25, label="in use", zorder=1)
    names = [own[0] if len(own) == 1 else f"{own[0]} to {own[-1]}" for own in settings.values()]
    if timed:
        top = panel.secondary_xaxis("top")
        top.set_xticks(list(settings), names, rotation=30, ha="left", rotation_mode="anchor")
    else:
        panel.set_xticks(across, names)
    panel.set(xlabel="Median seconds to decide" if timed else curve.knob, ylabel="Errors")
    panel.set_ylim(0, max(3, 1.1 * max(failed + unwanted)))
    panel.margins(x=0.08)
    panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.legend(loc="outside right center", reverse=True)
    return figure


def _columns(figures: Figures) -> dict[str, Estimate | None]:
    return {
        "Right": figures.correct_share,
        "Wrong": figures.wrong_share,
        "Idle, yet acted": figures.idle_false_share,
        "False a minute": None if figures.idle_false_share else figures.false_per_min,
        "Median seconds": figures.median_s,
        "AUC": figures.auc,
    }


@_picture
def comparison(rows: Sequence[Row]) -> Figure:
    """At least one row must have a figure."""
    table = [_columns(row.figures) for row in rows]
    titles = [title for title in table[0] if any(each[title] for each in table)]
    figure = Figure((_WIDTH_IN, 0.9 + 0.26 * len(rows)))
    axes = figure.subplots(1, len(titles), sharey=True, squeeze=False)[0]
    for panel, title in zip(axes, titles, strict=True):
        for y, (row, columns) in enumerate(zip(rows, table, strict=True)):
            if title == "Right":
                own = [counts.correct / counts.trials for counts in row.people.values() if counts.trials]
                panel.plot(own, [y] * len(own), "|", color=ORANGE, alpha=0.7, markersize=9, clip_on=False)
            if estimate := columns[title]:
                if estimate.low is not None:
                    panel.plot([estimate.low, estimate.high], [y, y], color=BLUE, alpha=0.45, linewidth=3)
                panel.plot(estimate.value, y, "o", color=BLUE, markersize=5, clip_on=False)
        panel.set_title(title)
        panel.set_xlim((-0.04, 1.04) if title in ("Right", "AUC") else (0, None))
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        if title in ("Right", "Wrong", "Idle, yet acted"):
            panel.xaxis.set_major_formatter(PercentFormatter(1))
    axes[0].set_yticks(range(len(rows)), [_label(row.method) for row in rows])
    axes[0].set_ylim(len(rows) - 0.5, -0.5)
    return figure
