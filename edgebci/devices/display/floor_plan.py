"""The map: floor and walls, the places on offer, the destination, and the chair."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import pygame
from pygame import Rect, Surface

from edgebci.core.scene import layout
from edgebci.core.scene.state import Screen
from edgebci.core.scene.wire import Floor
from edgebci.devices.display import theme
from edgebci.devices.display.brush import Brush, Point, Widget, widget
from edgebci.formats.motion import Pose

Bounds = tuple[float, float, float, float]  # x0, y0, x1, y1 in metres
_MARGIN = 10
_CHAIR_RADIUS = 15


class Projection(NamedTuple):
    """Metres to pixels, north up."""

    x: float
    y: float
    px_per_m: float

    @classmethod
    def fit(cls, view: Bounds, area: Rect) -> "Projection":
        x0, y0, x1, y1 = view
        px_per_m = min(area.w / max(x1 - x0, 0.1), area.h / max(y1 - y0, 0.1))
        return cls(area.centerx - px_per_m * (x0 + x1) / 2, area.centery + px_per_m * (y0 + y1) / 2, px_per_m)

    def point(self, x_m: float, y_m: float) -> Point:
        return self.x + x_m * self.px_per_m, self.y - y_m * self.px_per_m


def widgets(brush: Brush, screen: Screen, boxes: layout.Layout, floor: Floor | None) -> Iterator[Widget]:
    if screen.view is None or boxes.panel is None:
        return
    panel = brush.rect(boxes.panel)
    projection = Projection.fit(screen.view, brush.inset(panel, _MARGIN))
    pins = tuple(
        (item.icon, _within(brush, panel, projection.point(*item.position)), brush.rect(box).center)
        for item, box in zip(screen.items, boxes.items, strict=True)
        if item.position and box != layout.STOP
    )
    yield widget(plan, panel, floor, projection, pins)
    if screen.destination is not None:
        yield from _marker(brush, panel, projection, screen.destination, "pin", theme.CAUTION)
    if screen.pose is not None:
        yield from chair(brush, panel, projection, screen.pose)


def chair(brush: Brush, panel: Rect, projection: Projection, pose: Pose) -> Iterator[Widget]:
    if math.isfinite(pose.heading_rad):
        heading_deg = 10 * round(math.degrees(pose.heading_rad) / 10) % 360
        yield from _marker(brush, panel, projection, pose, f"chair-{heading_deg}", theme.GO)


def plan(
    brush: Brush,
    area: Rect,
    floor: Floor | None,
    projection: Projection,
    pins: tuple[tuple[str, Point, Point], ...],
) -> None:
    """Each pin is an icon, its place, and the centre of the tile that it is joined to."""
    brush.surface.blit(_plan_image(brush, tuple(area), floor, projection, pins), area)


@lru_cache(maxsize=6)
def _plan_image(
    like: Brush,
    area: tuple[int, ...],
    floor: Floor | None,
    projection: Projection,
    pins: tuple[tuple[str, Point, Point], ...],
) -> Surface:
    left, top, width, height = area
    image = Surface((width, height))
    image.fill(theme.BACKGROUND)
    brush = Brush(image, like.scale)
    brush.card(image.get_rect(), theme.CARD)
    if floor is not None:
        image.set_clip(brush.inset(image.get_rect(), 5))
        _paint_floor(image, floor, Projection(projection.x - left, projection.y - top, projection.px_per_m))
        image.set_clip(None)
    for _, (x, y), (tile_x, tile_y) in pins:
        edge = 0 if tile_x < x else width - 1, tile_y - top
        pygame.draw.aaline(
            image, theme.mix(theme.CARD, theme.CALM, 0.7), edge, (x - left, y - top), brush.px(1.4)
        )
    for icon, (x, y), _ in pins:
        brush.disc((x - left, y - top), 15, theme.CALM)
        brush.icon(icon, (x - left, y - top), 20, theme.INK)
    return image


def _paint_floor(image: Surface, floor: Floor, projection: Projection) -> None:
    """Only the cells in view are scaled, however far the zoom."""
    x0, y0, x1, y1 = floor.bounds
    left, top = projection.point(x0, y1)
    right, bottom = projection.point(x1, y0)
    across, down = (right - left) / floor.columns, (bottom - top) / floor.rows
    cells = Rect(-left / across - 1, -top / down - 1, image.width / across + 3, image.height / down + 3)
    cells = cells.clip(0, 0, floor.columns, floor.rows)
    if not cells:
        return
    place = Rect(
        left + cells.x * across, top + cells.y * down, round(cells.w * across), round(cells.h * down)
    )
    indexed = pygame.image.frombytes(floor.cells, (floor.columns, floor.rows), "P")
    indexed.set_palette([theme.CARD, theme.FLOOR, theme.WALL])
    coloured = Surface(cells.size)
    coloured.blit(indexed, (0, 0), cells)
    # Smoothing keeps thin walls when shrinking, but blurs them when enlarging.
    scale = pygame.transform.smoothscale if across < 1.5 else pygame.transform.scale
    image.blit(scale(coloured, place.size), place)


def _within(brush: Brush, panel: Rect, point: Point) -> Point:
    """What lies outside the view is held at its edge."""
    room = brush.inset(panel, _CHAIR_RADIUS + 4)
    return round(min(max(point[0], room.left), room.right)), round(min(max(point[1], room.top), room.bottom))


def _marker(
    brush: Brush, panel: Rect, projection: Projection, pose: Pose, icon: str, colour: theme.Colour
) -> Iterator[Widget]:
    point = projection.point(pose.x_m, pose.y_m)
    if all(map(math.isfinite, point)):
        area = Rect(0, 0, 2 * brush.px(_CHAIR_RADIUS + 3), 2 * brush.px(_CHAIR_RADIUS + 3))
        area.center = _within(brush, panel, point)
        yield widget(_disc, area, icon, colour, not panel.collidepoint(point))


def _disc(brush: Brush, area: Rect, icon: str, colour: theme.Colour, out_of_view: bool) -> None:
    brush.disc(area.center, _CHAIR_RADIUS + 2.5, colour if out_of_view else theme.INK)
    brush.disc(area.center, _CHAIR_RADIUS, theme.CARD if out_of_view else colour)
    brush.icon(icon, area.center, 23, colour if out_of_view else theme.INK)
