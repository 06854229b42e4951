"""What the rider is told: state, battery, prompt, progress, the reason for a stop, and the state of mind."""

from collections.abc import Iterator

from pygame import Rect

from edgebci.core.scene import layout
from edgebci.core.scene.state import Screen
from edgebci.devices.display import banners, head, theme
from edgebci.devices.display.brush import Brush, Widget, steps, widget
from edgebci.devices.display.theme import Colour

LOW_BATTERY = 0.2
_STATES = {  # word, icon, colour, and the headline of a screen that has nothing else to show
    "fault": ("Stopped", "warning", theme.CAUTION, "The chair cannot move"),
    "locked": ("Locked", "lock", theme.CALM, "The chair is locked"),
    "practice": ("Parked", "lock", theme.CALM, ""),
    "menu": ("Unlocked", "unlock", theme.GO, "Ready"),
    "confirm": ("Confirm", "yes", theme.CAUTION, "One moment"),
    "moving": ("Moving", "resume", theme.GO, "Moving"),
    "paused": ("Paused", "pause", theme.CAUTION, "Paused"),
    "speller": ("Parked", "spell", theme.CALM, ""),
    "talk": ("Parked", "talk", theme.CALM, ""),
    "resting": ("Resting", "rest", theme.CALM, ""),
    "check": ("Check", "stop", theme.CAUTION, "Before the first move"),
}


def widgets(brush: Brush, screen: Screen, boxes: layout.Layout) -> Iterator[Widget]:
    header = brush.rect(layout.HEADER)
    side = brush.rect(layout.STATUS)
    end = side.x - (brush.px(banners.PRACTICE_WIDTH) if screen.practising else 0)
    yield widget(_heading, Rect(header.x, header.y, end - header.x, header.h), screen.state, screen.title)
    battery = None if screen.battery is None else steps(screen.battery, 100)
    speed = f"{abs(screen.speed_mps):.1f} m/s" if screen.state == "moving" else ""
    yield widget(_gauges, Rect(side.x, header.y, side.w, header.h), battery, speed)

    meters = (("Focus", screen.engagement, theme.GO), ("Fatigue", screen.fatigue, theme.CAUTION))
    shown = tuple((name, steps(value, 20), colour) for name, value, colour in meters if value is not None)
    yield widget(_side_card, side, screen.quality, shown)

    prompt, reason = screen.prompt, screen.reason
    if boxes.text:
        yield widget(_spelled, brush.rect(boxes.text), screen.text[-80:])
    elif boxes.panel and screen.view is None:
        panel = brush.rect(boxes.panel)
        _, icon, colour, headline = _STATES[screen.state]
        if screen.interface == layout.SIGNAL_CHECK:
            yield widget(head.large, panel, screen.quality)
        elif screen.state in ("fault", "check") and _is_small(brush, panel) and panel.w > 2 * panel.h:
            words, prompt, reason = (reason, prompt, "") if screen.state == "fault" else (prompt, "", reason)
            yield widget(_strip, panel, icon, colour, words or headline)
        elif screen.state == "fault" and head.to_check(screen.quality) and not _is_small(brush, panel):
            strip = Rect(panel.x, panel.y, panel.w, brush.px(110))
            below = Rect(panel.x, strip.bottom + brush.px(10), panel.w, panel.h - strip.h - brush.px(10))
            yield widget(_strip, strip, icon, colour, reason or headline)
            yield widget(head.large, below, screen.quality)
            reason = ""
        elif _is_small(brush, panel) and screen.state != "practice":
            yield widget(_message, panel, icon, colour, headline, "")
        elif screen.state in ("practice", "check"):
            icon = "cross" if screen.state == "practice" else icon
            yield widget(_message, panel, icon, colour, prompt, reason)
            prompt = reason = ""
        else:
            yield widget(_message, panel, icon, colour, headline, reason)
            reason = ""

    footer = brush.rect(layout.FOOTER)
    if screen.progress is not None:
        area = Rect(side.x, footer.y, footer.right - side.x, footer.h)
        footer.w = area.x - brush.px(12) - footer.x
        yield widget(_progress, area, steps(screen.progress, 100))
    if screen.notice and not banners.notice_is_on_panel(screen, boxes):
        band = Rect(footer.x, footer.y, footer.w, footer.h - brush.px(20 if reason or prompt else 4))
        yield widget(banners.notice, band, screen.notice, 19)
        footer = Rect(footer.x, band.bottom, footer.w, footer.bottom - band.bottom)
        prompt = "" if reason else prompt
    yield widget(_footer, footer, prompt, reason)


def _heading(brush: Brush, area: Rect, state: str, title: str) -> None:
    word, icon, colour, _ = _STATES[state]
    pill = Rect(area.x, area.y + brush.px(2), brush.width_of(word, 21) + brush.px(60), area.h - brush.px(4))
    brush.rounded(pill, theme.mix(theme.BACKGROUND, colour, 0.2), 30)
    brush.icon(icon, (pill.x + brush.px(25), pill.centery), 22, colour)
    brush.text(word, pill.move(brush.px(43), 0), 21, colour, "left")
    left = pill.right + brush.px(14)
    if title != word:
        brush.text(
            title, Rect(left, area.y, area.right - left - brush.px(12), area.h), 24, theme.TEXT, "left"
        )


def _gauges(brush: Brush, area: Rect, battery: float | None, speed: str) -> None:
    brush.text(speed, area, 18, theme.MUTED, "left")
    if battery is None:
        return
    colour = theme.CAUTION if battery <= LOW_BATTERY else theme.MUTED
    x = area.right - brush.px(18)
    brush.icon("battery", (x, area.centery), 36, colour)
    charge = Rect(x - brush.px(13), area.centery - brush.px(4.5), brush.px(22 * battery), brush.px(9))
    brush.rounded(charge, colour, 1.5)
    brush.text(f"{battery:.0%}", area.move(-brush.px(41), 0), 18, colour, "right")


def _side_card(
    brush: Brush, area: Rect, quality: head.Qualities, meters: tuple[tuple[str, float, Colour], ...]
) -> None:
    brush.card(area, theme.CARD)
    inner = area.inflate(-brush.px(24), -brush.px(14))
    for name, share, colour in reversed(meters):
        row = Rect(inner.x, inner.bottom - brush.px(18), inner.w, brush.px(18))
        brush.text(name, row, 15, theme.MUTED, "left", bold=False)
        brush.bar(
            Rect(row.x + brush.px(56), row.centery - brush.px(2), row.w - brush.px(56), brush.px(6)),
            share,
            colour,
        )
        inner.h -= row.h
    head.small(brush, inner, quality)


def _is_small(brush: Brush, area: Rect) -> bool:
    return area.h < brush.px(240)


def _message(brush: Brush, area: Rect, icon: str, colour: Colour, headline: str, body: str) -> None:
    brush.card(area, theme.CARD)
    inner = brush.inset(area, 22)
    radius, letters = (30, 22) if _is_small(brush, area) else (50, 32)
    two_lines = not body or brush.width_of(headline, letters) > inner.w
    long = len(body) > 140 or (two_lines and len(body) >= 64)
    radius = 30 if long else radius
    y = inner.y + brush.px(radius) if long else inner.centery - brush.px(radius * (1.45 if body else 0.85))
    brush.disc((inner.centerx, y), radius, theme.mix(theme.CARD, colour, 0.16))
    brush.icon(icon, (inner.centerx, y), 1.12 * radius, colour)
    line = Rect(inner.x, y + brush.px(radius + 8), inner.w, brush.px(letters * (2.5 if two_lines else 1.5)))
    brush.text(headline, line, letters, theme.TEXT)
    below = Rect(
        inner.x,
        line.bottom,
        inner.w,
        min(inner.bottom - line.bottom, brush.px(60 if len(body) < 64 else 200 if long else 130)),
    )
    brush.text(body, below, 23, theme.CAUTION, bold=False)


def _strip(brush: Brush, area: Rect, icon: str, colour: Colour, words: str) -> None:
    """A reason, where tiles or the head map take the rest of the stage."""
    brush.card(area, theme.CARD)
    brush.icon(icon, (area.x + brush.px(38), area.centery), 44, colour)
    room = Rect(area.x + brush.px(74), area.y + brush.px(6), area.w - brush.px(86), area.h - brush.px(12))
    brush.text(words, room, 26 if area.h > brush.px(140) else 22, colour, "left")


def _spelled(brush: Brush, area: Rect, text: str) -> None:
    brush.rounded(area, theme.CARD, 9)
    line = area.inflate(-brush.px(28), 0)
    while brush.width_of(text, 26) > line.w - brush.px(8):
        text = text[1:]  # the newest letters matter most
    end = brush.text(text.replace(" ", "·"), line, 26, theme.TEXT, "left").right
    brush.rounded(
        Rect(end + brush.px(3), area.centery - brush.px(13), brush.px(3), brush.px(26)), theme.GO, 1
    )


def _progress(brush: Brush, area: Rect, share: float) -> None:
    brush.bar(
        Rect(area.x, area.centery - brush.px(4), area.w - brush.px(52), brush.px(9)),
        share,
        theme.GO,
        theme.TILE,
    )
    brush.text(f"{share:.0%}", area, 19, theme.TEXT, "right")


def _footer(brush: Brush, area: Rect, prompt: str, reason: str) -> None:
    area = Rect(area.x + brush.px(2), area.y, area.w - brush.px(2), area.h)
    if prompt and brush.width_of(reason, 17) > area.w:  # the reason takes two lines
        upper = Rect(area.x, area.y, area.w, area.h - brush.px(18))
        brush.text(reason, upper, 15, theme.CAUTION, "left")
        brush.text(
            prompt, Rect(area.x, upper.bottom - 1, area.w, brush.px(18)), 15, theme.TEXT, "left", bold=False
        )
    elif prompt and reason:
        half = Rect(area.x, area.y + brush.px(1), area.w, area.h // 2 - brush.px(1))
        brush.text(reason, half, 19, theme.CAUTION, "left")
        brush.text(prompt, half.move(0, half.h), 19, theme.TEXT, "left", bold=False)
    else:
        size = 22 if area.h > brush.px(30) else 16  # beneath a notice
        brush.text(reason or prompt, area, size, theme.CAUTION if reason else theme.TEXT, "left", bold=False)
