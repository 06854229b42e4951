"""Electrode quality on a head seen from above. Shape says it as well as colour."""

from pygame import Rect

from edgebci.core.scene.electrodes import position
from edgebci.core.scene.state import Quality
from edgebci.devices.display import theme
from edgebci.devices.display.brush import Brush, Point

Qualities = tuple[tuple[str, Quality], ...]

_LOOKS = {  # icon (a dot if none), colour, and what to do about it
    "good": ("", theme.GO, ""),
    "noisy": ("triangle", theme.CAUTION, "Noisy: relax the jaw, add gel"),
    "flat": ("thick-cross", theme.HALT, "Flat: check the lead"),
    "railed": ("thick-cross", theme.HALT, "No contact: press it to the scalp"),
    "missing": ("thick-cross", theme.HALT, "No data: check the amplifier"),
    "replaced": ("thick-ring", theme.CALM, "Estimated from its neighbours"),
}


def to_check(quality: Qualities) -> list[str]:
    return [name for name, state in quality if state != "good"]


def small(brush: Brush, area: Rect, quality: Qualities) -> None:
    caption = Rect(area.x, area.bottom - brush.px(22), area.w, brush.px(22))
    size = min(area.w, area.h - caption.h) / brush.scale
    _head(brush, (area.centerx, (area.y + caption.y) / 2), size, quality, named=False)
    poor = to_check(quality)
    if not poor:
        brush.text("Signal good" if quality else "No signal", caption, 16, theme.MUTED)
    else:
        names = ", ".join(poor) if len(poor) <= 2 else f"{len(poor)} electrodes"
        brush.text(f"Check {names}", caption, 16, theme.CAUTION)


def large(brush: Brush, area: Rect, quality: Qualities) -> None:
    brush.card(area, theme.CARD)
    size = min(area.h, (0.56 if area.h > brush.px(300) else 0.46) * area.w) / brush.scale - 16
    _head(brush, (area.x + brush.px(size / 2 + 16), area.centery), size, quality, named=True)
    left = area.x + brush.px(size + 30)
    groups = {state: [name for name, its in quality if its == state] for state in _LOOKS}
    rows = [(state, names) for state, names in groups.items() if names]
    height = min(brush.px(64), (area.h - brush.px(10)) // max(len(rows), 1))
    for number, (state, names) in enumerate(rows):
        y = area.centery + round((number - len(rows) / 2) * height)
        _mark(brush, (left + brush.px(9), y + brush.px(17)), 8, state)
        line = Rect(left + brush.px(26), y + brush.px(4), area.right - left - brush.px(36), brush.px(25))
        heading = f"{len(names)} of {len(quality)} good" if state == "good" else ", ".join(names)
        brush.text(heading, line, 21, theme.TEXT, "left")
        advice = Rect(line.x, line.bottom - brush.px(2), line.w, height - line.h)
        if brush.width_of(_LOOKS[state][2], 16) < line.w:
            advice.h = min(advice.h, line.h)
        brush.text(_LOOKS[state][2], advice, 16, theme.MUTED, "left", bold=False)


def _head(brush: Brush, centre: Point, size: float, quality: Qualities, named: bool) -> None:
    brush.icon("head", centre, size, theme.LINE)
    ring = 0.34 * size * brush.scale
    crowded = len(quality) > 24
    radius = size * (0.021 if crowded else 0.028 if named else 0.042)
    unplaced = [name for name, _ in quality if position(name) is None]
    # Poor ones last, so that nothing covers them.
    for name, state in sorted(quality, key=lambda entry: entry[1] != "good"):
        x, y = position(name) or _spare_place(unplaced.index(name), len(unplaced))
        point = centre[0] + ring * x, centre[1] + ring * (1 / 16 - y)
        _mark(brush, point, radius, state)
        if named and not crowded:
            label = Rect(0, 0, brush.px(44), brush.px(16))
            label.center = round(point[0]), round(point[1]) + brush.px(radius + 8)
            brush.text(name, label, 13, theme.MUTED)


def _spare_place(index: int, count: int) -> Point:
    """Channels with no 10-20 name stand in rows, between the places of those that have one."""
    columns = min(count, 4 if count <= 16 else 8)
    rows = -(-count // columns)
    row, column = divmod(index, columns)
    return 1.5 * ((column + 0.5) / columns - 0.5), 0.12 - 1.5 * ((row + 0.5) / rows - 0.5)


def _mark(brush: Brush, centre: Point, radius: float, state: str) -> None:
    icon, colour, _ = _LOOKS[state]
    if icon:
        brush.icon(icon, centre, 2.9 * radius, colour)
    else:
        brush.disc(centre, radius, colour)
