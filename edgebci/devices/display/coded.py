"""Tiles that show codes. Only a small patch of each flashes, and its label stays steady beside it."""

import math
from collections.abc import Iterator

from pygame import Rect

from edgebci.core.scene import layout
from edgebci.core.scene.codes import is_lit
from edgebci.core.scene.player import Frame
from edgebci.core.scene.state import Item, Screen
from edgebci.devices.display import theme
from edgebci.devices.display.brush import Brush, Widget, steps, widget
from edgebci.devices.display.theme import Colour

FLASHING_SHARE = 1 / 8  # of the screen, at most, however many tiles there are
_LARGEST_PATCH = 108
_MEAN_LIGHT = 0.4
_ON_PATCH = {False: (44, 128, 255), True: (214, 84, 60)}  # steady, and legible on both shades; True is Stop


def shows_codes(screen: Screen) -> bool:
    return screen.coded and screen.chosen is None


def shade_of(frame: Frame, item: int, contrast: float, light: float = 1.0) -> Colour:
    """`contrast` is Michelson's, about a mean that stays the same."""
    if frame.bit is None:
        return theme.grey(light * _MEAN_LIGHT)
    return theme.grey(light * _MEAN_LIGHT * (1 + (contrast if is_lit(frame, item) else -contrast)))


def widgets(
    brush: Brush, screen: Screen, boxes: layout.Layout, frame: Frame, contrast: float
) -> Iterator[Widget]:
    each = math.sqrt(FLASHING_SHARE * layout.WIDTH * layout.HEIGHT / max(1, len(screen.items)))
    side = brush.px(math.floor(min(_LARGEST_PATCH, each)))
    for index, (item, box) in enumerate(zip(screen.items, boxes.items, strict=True)):
        area, is_key = brush.rect(box), boxes.text is not None
        patch, label = _places(brush, area, side, is_key)
        evidence = steps(screen.evidence[index]) if index < len(screen.evidence) else 0.0
        yield widget(_tile, area, item, tuple(label) if label else None, screen.cued == index, evidence)
        yield widget(_patch, patch, item, shade_of(frame, index, contrast), is_key)


def _places(brush: Brush, area: Rect, side: int, is_key: bool) -> tuple[Rect, Rect | None]:
    """The patch, and the room for the label. A key's letter is on its patch."""
    inner = brush.inset(area, 3 if is_key else 7)
    inner.h -= brush.px(5)  # for the evidence
    beside = not is_key and inner.w > 1.6 * inner.h
    line = 0 if is_key or beside else brush.px(50 if inner.h > side + brush.px(50) else 24)
    side = min(side, inner.h - line, inner.w * 2 // 5 if beside else inner.w)
    patch = Rect(0, 0, side, side)
    if beside:
        patch.midleft = inner.midleft
        return patch, Rect(patch.right + brush.px(4), inner.y, inner.w - side - brush.px(4), inner.h)
    patch.midtop = inner.centerx, inner.centery - (side + line) // 2 + (line > brush.px(24)) * line // 6
    room = Rect(inner.x, patch.bottom, inner.w, min(inner.bottom - patch.bottom, brush.px(50)))
    return patch, None if is_key else room


def _tile(
    brush: Brush, area: Rect, item: Item, label: tuple[int, ...] | None, cued: bool, evidence: float
) -> None:
    if label is None:
        brush.rounded(area, theme.CAUTION if cued else theme.TILE, 9)
    else:
        edge = theme.HALT if item.icon == "stop" else None
        brush.card(area, theme.CAUTION if cued else theme.TILE, None if cued else edge)
        words, size = "Look here" if cued else item.label, 22 if area.h > brush.px(140) else 18
        brush.text(words, Rect(label), size, theme.INK if cued else theme.TEXT)
    if evidence:
        below = brush.px(6 if label is None else 10)
        bar = Rect(area.x + brush.px(12), area.bottom - below, area.w - brush.px(24), brush.px(4))
        brush.bar(bar, evidence, theme.GO, theme.LINE)


def _patch(brush: Brush, area: Rect, item: Item, shade: Colour, is_key: bool) -> None:
    """What is drawn on it gives the eye somewhere to rest."""
    brush.rounded(area, shade, 5)
    colour, side = _ON_PATCH[item.icon == "stop"], area.w / brush.scale
    if item.icon:
        brush.icon(item.icon, area.center, max(22, round(0.36 * side)), colour)
    elif is_key:
        brush.text(item.label, area, 24, colour)
    else:
        brush.disc(area.center, 5, colour)
