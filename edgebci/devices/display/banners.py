"""What lies over any screen: a call, a notice, and the mark of practice. All are steady, and none hides a choice."""

from collections.abc import Iterator

from pygame import Rect

from edgebci.core.scene import layout
from edgebci.core.scene.state import Screen
from edgebci.devices.display import theme
from edgebci.devices.display.brush import Brush, Widget, widget

PRACTICE_WIDTH = 128
_FRAME = 6


def widgets(brush: Brush, screen: Screen, boxes: layout.Layout) -> Iterator[Widget]:
    if screen.notice and boxes.panel and notice_is_on_panel(screen, boxes):
        panel = brush.rect(boxes.panel)
        yield widget(notice, Rect(panel.x, panel.y, panel.w, brush.px(72)), screen.notice, 26)
    header = brush.rect(layout.HEADER)
    if screen.calling:
        whole, edge = brush.surface.get_rect(), brush.px(_FRAME)
        yield widget(_call, Rect(0, 0, whole.w, header.bottom + brush.px(2)))
        for area in (
            (0, 0, edge, whole.h),
            (whole.w - edge, 0, edge, whole.h),
            (0, whole.h - edge, whole.w, edge),
        ):
            yield widget(_frame, Rect(area))
    if screen.practising:
        right = header.right if screen.calling else brush.rect(layout.STATUS).x - brush.px(10)
        width = brush.px(PRACTICE_WIDTH - 12)
        yield widget(_practice, Rect(right - width, header.y, width, header.h))


def notice_is_on_panel(screen: Screen, boxes: layout.Layout) -> bool:
    """A moving rider does not read the footer."""
    wide = boxes.panel is not None and boxes.panel.width * layout.WIDTH > 240
    return screen.state == "moving" and wide


def notice(brush: Brush, area: Rect, words: str, size: float) -> None:
    brush.rounded(area, theme.CAUTION, 12)
    brush.text(words, area.inflate(-brush.px(20), 0), size, theme.INK)


def _call(brush: Brush, area: Rect) -> None:
    brush.surface.fill(theme.CALL, area)
    brush.icon("call", (area.x + brush.px(36), area.centery), 36, theme.INK)
    words = brush.text("CALLING FOR HELP", area.move(brush.px(64), 0), 28, theme.INK, "left")
    rest = area.move(words.right + brush.px(18), brush.px(2))
    brush.text("To answer, touch or press any key", rest, 21, theme.INK, "left")


def _frame(brush: Brush, area: Rect) -> None:
    brush.surface.fill(theme.CALL, area)


def _practice(brush: Brush, area: Rect) -> None:
    brush.rounded(area, theme.CALM, 9)
    brush.text("PRACTICE", Rect(area.x, area.y + brush.px(1), area.w, brush.px(24)), 20, theme.INK)
    brush.text("Motors off", Rect(area.x, area.y + brush.px(22), area.w, brush.px(18)), 15, theme.INK)
