"""What the demo's window shows around the rider's screen."""

from collections.abc import Iterator, Sequence

from pygame import Rect

from edgebci.core.scene.state import Screen
from edgebci.core.scene.wire import Floor
from edgebci.devices.display import floor_plan, theme
from edgebci.devices.display.brush import Brush, Widget, widget
from edgebci.formats.site.menu import leaves
from edgebci.rig.sim.account import Line, clock
from edgebci.rig.sim.world import World

SIZE = (1280, 628)
SCREEN = Rect(20, 56, 800, 480)
FLICKER_BUTTON, STEADY_BUTTON = Rect(660, 470, 300, 64), Rect(320, 470, 300, 64)
_TOP_VIEW, _ACCOUNT = Rect(840, 52, 424, 316), Rect(840, 378, 424, 162)
_ROWS = 4
_TRAIL_DOTS, _TRAIL_STRIDE = 150, 4
_COLOURS = {"move": theme.GO, "arrival": theme.CALM, "stop": theme.HALT}


def _words(
    area: Rect, words: str, size: float, colour: theme.Colour, align: str = "left", bold: bool = False
) -> Widget:
    return widget(_text, area, words, size, colour, align, bold)


def _text(
    brush: Brush, area: Rect, words: str, size: float, colour: theme.Colour, align: str, bold: bool
) -> None:
    brush.text(words, area, size, colour, align, bold)


def _dot(brush: Brush, area: Rect, colour: theme.Colour, icon: str = "") -> None:
    if icon:
        brush.icon(icon, area.center, area.w, colour)
    else:
        brush.disc(area.center, area.w // 2, colour)


def _around(point: tuple[float, float], radius: float) -> Rect:
    return Rect(
        round(point[0]) - round(radius), round(point[1]) - round(radius), 2 * round(radius), 2 * round(radius)
    )


def warning(words: str) -> Iterator[Widget]:
    yield widget(Brush.card, Rect(240, 60, 800, 508), theme.CARD)
    yield widget(_dot, _around((640, 128), 34), theme.CAUTION, "warning")
    yield _words(Rect(280, 172, 720, 48), "The real screen flickers", 34, theme.TEXT, "centre", True)
    yield _words(Rect(290, 226, 700, 156), words, 21, theme.TEXT, "centre")
    note = "The demo works just as well without: only the virtual rider needs to see it."
    yield _words(Rect(280, 396, 720, 40), note, 21, theme.GO, "centre")
    yield widget(Brush.card, STEADY_BUTTON, theme.GO)
    yield _words(STEADY_BUTTON, "No flicker  (N)", 23, theme.INK, "centre", True)
    yield widget(Brush.card, FLICKER_BUTTON, theme.TILE, theme.LINE)
    yield _words(FLICKER_BUTTON, "I accept the risk  (Y)", 23, theme.TEXT, "centre", True)


def waiting() -> Iterator[Widget]:
    yield _words(
        Rect(0, 260, SIZE[0], 50), "The virtual rider is calibrating…", 34, theme.TEXT, "centre", True
    )
    yield _words(
        Rect(0, 312, SIZE[0], 34),
        "Its decoders are trained as a person's would be.",
        21,
        theme.MUTED,
        "centre",
    )


def riding(brush: Brush, world: World, floor: Floor | None, lines: Sequence[Line]) -> Iterator[Widget]:
    """None of these touches `SCREEN`, which has a painter of its own."""
    yield _words(Rect(20, 12, 400, 32), "What the rider sees", 21, theme.MUTED, bold=True)
    yield _words(Rect(844, 12, 400, 32), "The chair, from above", 21, theme.MUTED, bold=True)
    rim = SCREEN.inflate(4, 4)
    for y in (rim.top, SCREEN.bottom):
        yield widget(Brush.rounded, Rect(rim.x, y, rim.w, 2), theme.LINE, 0)
    for x in (rim.left, SCREEN.right):
        yield widget(Brush.rounded, Rect(x, rim.y, 2, rim.h), theme.LINE, 0)
    yield from _top_view(brush, world, floor)
    yield from _account(lines)
    yield _words(Rect(20, 550, 1244, 34), _hint(world.screen), 23, theme.GO, bold=True)
    about = "The pointer is a virtual rider's gaze. It reaches the real decoders as synthetic EEG."
    yield _words(Rect(20, 586, 800, 28), about, 18, theme.MUTED)
    yield _words(Rect(840, 586, 424, 28), "Any key stops the chair. Esc quits.", 18, theme.MUTED, "right")


def _top_view(brush: Brush, world: World, floor: Floor | None) -> Iterator[Widget]:
    projection = floor_plan.Projection.fit(world.floor.known.bounds, brush.inset(_TOP_VIEW, 14))
    yield widget(floor_plan.plan, _TOP_VIEW, floor, projection, ())
    for place in leaves(world.site.places) if world.site.places else ():
        if place.position:
            yield widget(_dot, _around(projection.point(*place.position), 10), theme.MUTED, place.icon)
    for thing in world.floor.obstacles:
        area = _around(projection.point(thing.x_m, thing.y_m), thing.radius_m * projection.px_per_m)
        yield widget(_dot, area, theme.CAUTION)
    for pose in list(world.chair.track)[::_TRAIL_STRIDE][-_TRAIL_DOTS:]:
        yield widget(_dot, _around(projection.point(pose.x_m, pose.y_m), 2), theme.GO)
    yield from floor_plan.chair(brush, _TOP_VIEW, projection, world.chair.pose)


def _account(lines: Sequence[Line]) -> Iterator[Widget]:
    yield widget(Brush.card, _ACCOUNT, theme.CARD)
    if not lines:
        yield _words(_ACCOUNT, "What the decoders decide appears here.", 18, theme.MUTED, "centre")
    for number, line in enumerate(lines[-_ROWS:]):
        y = _ACCOUNT.y + 9 + 36 * number
        yield _words(Rect(_ACCOUNT.x + 12, y, 40, 36), clock(line.at_s), 16, theme.MUTED)
        yield _words(
            Rect(_ACCOUNT.x + 54, y, 220, 36), line.text, 17, _COLOURS.get(line.kind, theme.TEXT), bold=True
        )
        yield _words(Rect(_ACCOUNT.x + 276, y, 136, 36), line.evidence, 14, theme.MUTED, "right")


def _hint(screen: Screen) -> str:
    roles = {target.role for target in screen.targets}
    if screen.state == "fault":
        return "One moment."
    if "forward" in roles:
        return "Rest the pointer on an arrow to move, and take it away to halt."
    if screen.state == "moving":
        return "Rest the pointer on STOP to halt, or let the chair arrive."
    if "unlock" in roles:
        return "Rest the pointer on UNLOCK. There is no need to click."
    if screen.coded:
        return "Rest the pointer on a tile. A look of about a second chooses it, and a glance does not."
    if screen.interface == "pointer":
        return "Point at a tile, then hold the mouse button: the rider tries to move a hand."
    return "Rest the pointer on a tile. The rider counts its flashes until the decoder is sure."
