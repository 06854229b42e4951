"""Turns a `Screen` into pixels, touching only those that changed since the last frame."""

from collections.abc import Iterator, Sequence

from pygame import Rect, Surface

from edgebci.core.scene import layout
from edgebci.core.scene.codes import is_lit
from edgebci.core.scene.player import Frame
from edgebci.core.scene.state import Screen
from edgebci.core.scene.wire import Floor
from edgebci.devices.display import banners, floor_plan, resting, status, theme, tiles
from edgebci.devices.display.brush import Brush, Widget, widget


class Canvas:
    """A surface, and the widgets that it shows."""

    def __init__(self, surface: Surface, scale: float | None = None) -> None:
        self.brush = Brush(surface, scale)
        self._shown: set[Widget] | None = None

    def show(self, widgets: Sequence[Widget]) -> list[Rect]:
        """Later widgets lie on top. Gives the areas that were repainted."""
        surface, wanted = self.brush.surface, set(widgets)
        changed = [surface.get_rect()] if self._shown is None else _outermost(wanted ^ self._shown)
        changed = [inside for area in changed if (inside := area.clip(surface.get_rect()))]
        self._shown = wanted
        areas = [Rect(each.area) for each in widgets]
        for dirty in changed:
            surface.fill(theme.BACKGROUND, dirty)
            for index in dirty.collidelistall(areas):
                surface.set_clip(dirty.clip(areas[index]))
                widgets[index].draw(self.brush, areas[index].copy(), *widgets[index].arguments)
            surface.set_clip(None)
        return changed


def _outermost(widgets: set[Widget]) -> list[Rect]:
    kept: list[Rect] = []
    for area in sorted(map(Rect, {each.area for each in widgets}), key=lambda area: -area.w * area.h):
        if not any(kept[index].contains(area) for index in area.collidelistall(kept)):
            kept.append(area)
    return kept


class Painter:
    def __init__(
        self,
        surface: Surface,
        floor: Floor | None = None,
        photodiode: bool = False,
        code_contrast: float = 0.8,
    ) -> None:
        self._canvas = Canvas(surface)
        self._floor, self._photodiode = floor, photodiode
        self._code_contrast = code_contrast
        self._screen: Screen | None = None
        self._frame = Frame()
        self._boxes = layout.Layout()
        self._steady: list[Widget] = []

    def paint(self, screen: Screen, frame: Frame) -> list[Rect]:
        """Gives the areas that changed."""
        brush = self._canvas.brush
        if screen != self._screen:
            self._boxes = layout.layout(screen)
            self._steady = [*self._steady_widgets(screen), *banners.widgets(brush, screen, self._boxes)]
        elif frame == self._frame:
            return []
        self._screen, self._frame = screen, frame
        lively = resting.widgets if resting.is_dark(self._boxes, screen) else tiles.widgets
        widgets = [*self._steady, *lively(brush, screen, self._boxes, frame, self._code_contrast)]
        if self._photodiode:
            widgets.append(widget(_patch, brush.rect(layout.PHOTODIODE), _photodiode_shade(screen, frame)))
        return self._canvas.show(widgets)

    def _steady_widgets(self, screen: Screen) -> Iterator[Widget]:
        if not resting.is_dark(self._boxes, screen):
            yield from status.widgets(self._canvas.brush, screen, self._boxes)
            yield from floor_plan.widgets(self._canvas.brush, screen, self._boxes, self._floor)


def _photodiode_shade(screen: Screen, frame: Frame) -> theme.Colour:
    """White during each flash, and with the first tile's code. While nothing flashes, it follows the first target."""
    if frame.luminance and not screen.trial:
        return theme.grey(frame.luminance[0])
    return theme.WHITE if frame.lit or is_lit(frame, 0) else theme.BLACK


def _patch(brush: Brush, area: Rect, shade: theme.Colour) -> None:
    brush.surface.fill(shade, area)
