"""What the rider chooses between: menu tiles, speller cells, flickering targets and STOP."""

import math
from collections.abc import Iterator

from pygame import Rect

from edgebci.core.scene import layout
from edgebci.core.scene.flashes import items_of, stimuli_of
from edgebci.core.scene.player import Frame
from edgebci.core.scene.state import Item, Screen
from edgebci.devices.display import coded, theme
from edgebci.devices.display.brush import Brush, Widget, steps, widget
from edgebci.devices.display.theme import Colour

_TARGETS = {  # label, icon and colour
    "stop": ("STOP", "stop", theme.HALT),
    "unlock": ("UNLOCK", "unlock", theme.GO),
    "forward": ("Forward", "forward", theme.GO),
    "left": ("Left", "turn-left", theme.GO),
    "right": ("Right", "turn-right", theme.GO),
    "go-on": ("GO ON", "go-on", theme.GO),
    "talk": ("TALK", "talk", theme.CALM),
    "select": ("SELECT", "yes", theme.CALM),
    "wake": ("WAKE", "eye", theme.CALM),
}
_MARKS = {  # each has an edge and a badge, so that none rests on colour alone
    "cued": (theme.CAUTION, "eye"),
    "chosen": (theme.GO, "yes"),
    "pointed": (theme.CALM, "cross"),
    "marked": (theme.CALM, "resume"),
}
_WORDY = 18  # characters, beyond which a label needs the room more than its icon does


def widgets(
    brush: Brush, screen: Screen, boxes: layout.Layout, frame: Frame, contrast: float
) -> Iterator[Widget]:
    overlay = None
    for index, (target, box) in enumerate(zip(screen.targets, boxes.targets, strict=True)):
        shade = theme.grey(frame.luminance[index])
        if target.role == "overlay":
            overlay = shade
            continue
        area = brush.rect(box)
        cued = not screen.items and screen.cued == index
        yield widget(_target, area, target.role, steps(target.evidence), cued)
        yield widget(_flicker, _patch_of(brush, area, target.role), target.role, shade)

    if coded.shows_codes(screen):
        yield from coded.widgets(brush, screen, boxes, frame, contrast)
    else:
        yield from _items(brush, screen, boxes, frame, overlay)
    if layout.STOP not in boxes.items + boxes.targets:
        yield widget(_steady_stop, brush.rect(layout.STOP))


def _items(
    brush: Brush, screen: Screen, boxes: layout.Layout, frame: Frame, overlay: Colour | None
) -> Iterator[Widget]:
    lit = items_of(screen, frame.lit)
    for index, (item, box) in enumerate(zip(screen.items, boxes.items, strict=True)):
        marks = (name for name in ("chosen", "cued", "pointed") if getattr(screen, name) == index)
        mark = next(marks, "marked" if index in screen.marked else "")
        if screen.state == "talk" and not item.icon:
            item = Item(item.label, "speak")
        look = (item, index in lit, mark, _evidence_for(screen, index))
        if boxes.text:
            yield widget(_cell, brush.rect(box), *look, overlay)
        else:
            yield widget(
                _tile, brush.rect(box), *look, screen.chosen not in (None, index) and not screen.trial
            )


def _evidence_for(screen: Screen, item: int) -> float:
    stimuli = stimuli_of(screen, item)
    if max(stimuli) > len(screen.evidence):
        return 0.0
    return steps(math.prod(screen.evidence[stimulus - 1] for stimulus in stimuli))


def _tile(brush: Brush, area: Rect, item: Item, lit: bool, mark: str, evidence: float, dimmed: bool) -> None:
    accent = theme.HALT if item.icon == "stop" else theme.CALM
    edge = _MARKS[mark][0] if mark else theme.HALT if item.icon == "stop" else None
    ground, words = theme.TILE, theme.TEXT
    if lit:
        ground, words, accent = theme.LIT, theme.INK, theme.INK
    elif mark == "chosen":
        ground, words, accent = theme.GO, theme.INK, theme.INK
    elif mark == "marked":
        ground, accent = theme.MARKED, theme.TEXT
    elif dimmed:
        ground, words, accent = theme.CARD, theme.mix(theme.CARD, theme.MUTED, 0.6), theme.LINE
    brush.card(area, ground, edge, 4 if mark else 3)

    inner = brush.inset(area, 8)
    width, height = inner.w / brush.scale, inner.h / brush.scale
    if height < 64:  # beside a map, in a long list
        brush.icon(item.icon, (inner.x + brush.px(17), inner.centery - brush.px(2)), 30, accent)
        label = Rect(
            inner.x + brush.px(39), area.y + brush.px(4), inner.w - brush.px(39), area.h - brush.px(13)
        )
        brush.text(item.label, label, 18, words, "left")
    elif len(item.label) > _WORDY and height < 170:
        size = 24 if height < 120 else 40
        brush.icon(item.icon, (inner.centerx, inner.y + brush.px(size / 2 + 2)), size, accent)
        label = Rect(inner.x, inner.y + brush.px(size + 2), inner.w, inner.h - brush.px(size + 6))
        brush.text(item.label, label, 19 if height < 120 else 23, words)
    else:
        size, letters = (76, 24) if min(width, height) > 120 else (52, 20) if height > 90 else (34, 18)
        below = min((3.6 if len(item.label) > _WORDY else 2.4) * letters, height - size - 6)
        top = inner.centery - brush.px((size + below) / 2 - (3 if height > 90 else -3))
        brush.icon(item.icon, (inner.centerx, top + brush.px(size / 2)), size, accent)
        brush.text(item.label, Rect(inner.x, top + brush.px(size), inner.w, brush.px(below)), letters, words)
    if evidence and mark != "chosen" and not dimmed:
        _evidence_bar(brush, area, evidence, theme.GO, theme.mix(ground, theme.LINE, 0.6))
    if mark and height >= 64:
        _badge(brush, area, mark)


def _cell(
    brush: Brush, area: Rect, item: Item, lit: bool, mark: str, evidence: float, overlay: Colour | None
) -> None:
    """Under flicker a flash is amber (Panicker 2011, chapter 5), and the letter keeps a steady ground."""
    bright = theme.GO if mark == "chosen" else (theme.CAUTION if overlay else theme.LIT) if lit else None
    inner = area
    if mark:
        brush.rounded(area, _MARKS[mark][0], 9)
        inner = brush.inset(area, 4)
    brush.rounded(
        inner, bright or overlay or (theme.MARKED if mark == "marked" else theme.TILE), 5 if mark else 9
    )
    if overlay and not bright:
        brush.disc(area.center, 18, theme.TILE)
    colour = theme.INK if bright else theme.TEXT
    if item.icon:
        brush.icon(item.icon, area.center, 25, colour)
    else:
        brush.text(item.label, inner, 28, colour)
    if evidence and not mark:
        bar = Rect(area.x + brush.px(8), area.bottom - brush.px(6), area.w - brush.px(16), brush.px(4))
        brush.bar(bar, evidence, theme.GO, theme.INK)


def _patch_of(brush: Brush, area: Rect, role: str) -> Rect:
    """No taller than it is wide, with room for the label and the evidence.

    TALK has its label on top, which keeps its flicker further from that of UNLOCK above it.
    """
    patch = brush.inset(area, 9)
    patch.h -= brush.px(41)
    patch.y += brush.px(41) if role == "talk" else 0
    return patch.inflate(0, min(0, patch.w - patch.h))


def _target(brush: Brush, area: Rect, role: str, evidence: float, cued: bool) -> None:
    label, _, colour = _TARGETS[role]
    ground = theme.mix(theme.CARD, colour, 0.3) if evidence == 1 else theme.CARD
    quiet = theme.LINE if role in ("forward", "left", "right") and evidence < 1 else colour
    brush.card(area, theme.CAUTION if cued else ground, None if cued else quiet)
    top = area.y if role == "talk" else _patch_of(brush, area, role).bottom
    line = Rect(area.x, top + brush.px(2), area.w, brush.px(42 if cued else 32))
    brush.text("Look here" if cued else label, line, 26, theme.INK if cued else theme.TEXT)
    if not cued:
        _evidence_bar(brush, Rect(area.x, top, area.w, brush.px(47)), evidence, colour, theme.LINE)


def _flicker(brush: Brush, area: Rect, role: str, shade: Colour) -> None:
    """The icon stays steady, to give the eye somewhere to rest."""
    _, icon, colour = _TARGETS[role]
    brush.rounded(area, shade, 7)
    brush.disc(area.center, 31, theme.CARD)
    brush.icon(icon, area.center, 42, colour)


def _steady_stop(brush: Brush, area: Rect) -> None:
    brush.card(area, theme.CARD, theme.mix(theme.CARD, theme.HALT, 0.4))
    brush.icon("stop", (area.centerx, area.centery - brush.px(27)), 76, theme.HALT)
    brush.text("STOP", Rect(area.x, area.centery + brush.px(16), area.w, brush.px(32)), 26, theme.TEXT)
    hint = Rect(area.x, area.centery + brush.px(47), area.w, brush.px(22))
    brush.text("Touch, or any key", hint, 15, theme.MUTED, bold=False)


def _evidence_bar(brush: Brush, area: Rect, share: float, colour: Colour, track: Colour) -> None:
    bar = Rect(area.x + brush.px(16), area.bottom - brush.px(11), area.w - brush.px(32), brush.px(5))
    brush.bar(bar, share, colour, track)


def _badge(brush: Brush, area: Rect, mark: str) -> None:
    colour, icon = _MARKS[mark]
    centre = area.right - brush.px(22), area.y + brush.px(22)
    inverted = mark == "chosen"
    brush.disc(centre, 14, theme.INK if inverted else colour)
    brush.icon(icon, centre, 19, colour if inverted else theme.INK)
