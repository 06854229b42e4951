"""The resting screen: dark, but for one small, dim way to wake."""

from collections.abc import Iterator

from pygame import Rect

from edgebci.core.scene import layout
from edgebci.core.scene.player import Frame
from edgebci.core.scene.state import Screen
from edgebci.devices.display import coded, theme
from edgebci.devices.display.brush import Brush, Widget, steps, widget
from edgebci.devices.display.theme import Colour

DIM = 0.3  # of the light of any other target or flash
_WORDS = theme.mix(theme.BACKGROUND, theme.MUTED, 0.75)


def is_dark(boxes: layout.Layout, screen: Screen) -> bool:
    return screen.state == "resting" and boxes.items + boxes.targets in ((), (layout.WAKE,))


def widgets(
    brush: Brush, screen: Screen, boxes: layout.Layout, frame: Frame, contrast: float
) -> Iterator[Widget]:
    area = brush.rect(layout.WAKE)
    patch = Rect(area.x, area.y, area.w, area.h - brush.px(40)).inflate(-brush.px(20), 0)
    label = Rect(area.x, patch.bottom, area.w, area.bottom - patch.bottom)
    if screen.targets:
        yield widget(_patch, patch, theme.grey(DIM * frame.luminance[0]))
        yield widget(_label, label, "Wake", steps(screen.targets[0].evidence))
    elif screen.items:
        flash = theme.grey(DIM) if frame.lit else theme.CARD
        yield widget(_patch, patch, coded.shade_of(frame, 0, contrast, DIM) if screen.coded else flash)
        pointed = screen.pointed is not None or bool(screen.marked)
        yield widget(_label, label, screen.items[0].label, steps(max(screen.evidence, default=pointed)))
    words = " ".join(filter(None, (screen.reason, screen.notice, screen.prompt)))
    yield widget(_words, brush.inset(brush.rect(layout.FOOTER), 2).move(brush.px(14), -brush.px(6)), words)


def _patch(brush: Brush, area: Rect, shade: Colour) -> None:
    brush.rounded(area, shade, 14)
    brush.disc(area.center, 22, theme.BACKGROUND)
    brush.icon("rest", area.center, 26, _WORDS)


def _label(brush: Brush, area: Rect, label: str, evidence: float) -> None:
    brush.text(label, Rect(area.x, area.y, area.w, area.h - brush.px(8)), 20, _WORDS)
    if evidence:
        bar = Rect(area.x + brush.px(20), area.bottom - brush.px(6), area.w - brush.px(40), brush.px(4))
        brush.bar(bar, evidence, _WORDS, theme.CARD)


def _words(brush: Brush, area: Rect, words: str) -> None:
    brush.text(words, area, 19, _WORDS, bold=False)
