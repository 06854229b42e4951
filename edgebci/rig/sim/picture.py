"""A picture of a ride: the floor plan, the route, and what happened where."""

import io
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pygame
from pygame import Rect, Surface

from edgebci.core.navigation.clearance import to_pose
from edgebci.devices.display import theme
from edgebci.devices.display.brush import Brush
from edgebci.devices.display.floor_plan import Projection
from edgebci.formats.motion import Pose
from edgebci.formats.site.menu import leaves
from edgebci.formats.site.occupancy import FREE, OCCUPIED
from edgebci.rig.sim.account import Line, clock
from edgebci.rig.sim.world import World

_SIZE = (1400, 860)
_FINE = 2  # drawn this much larger, then shrunk, which smooths every edge
_MAP, _LIST = Rect(28, 112, 980, 690), Rect(1028, 112, 344, 690)
_ROW_HEIGHT = 50
_COLOURS = {"move": theme.GO, "arrival": theme.CALM, "stop": theme.HALT}


def route_png(world: World, lines: Sequence[Line], title: str, summary: str) -> bytes:
    brush = Brush(Surface((_SIZE[0] * _FINE, _SIZE[1] * _FINE)), _FINE)
    brush.surface.fill(theme.BACKGROUND)
    brush.text(title, _fine(Rect(32, 22, 1340, 44)), 34, theme.TEXT, "left")
    brush.text(summary, _fine(Rect(32, 68, 1340, 28)), 20, theme.MUTED, "left", bold=False)
    credit = "Synthetic EEG and a simulated chair, through the real decoders and safety gate."
    brush.text(credit, _fine(Rect(32, 816, 900, 26)), 17, theme.MUTED, "left", bold=False)
    brush.card(_fine(_MAP), theme.CARD)
    brush.card(_fine(_LIST), theme.CARD)
    projection = Projection.fit(world.floor.known.bounds, brush.inset(_fine(_MAP), 22))
    milestones = [line for line in lines if line.kind in _COLOURS]
    _floor(brush, projection, world)
    _route(brush, projection, world)
    _things(brush, projection, world)
    _chair(brush, projection, world.chair.pose)
    _milestones(brush, projection, milestones)
    _timeline(brush, lines)
    _scale_bar(brush, projection)
    file = io.BytesIO()
    pygame.image.save(pygame.transform.smoothscale(brush.surface, _SIZE), file, "png")
    return file.getvalue()


def _fine(area: Rect) -> Rect:
    return Rect(*(_FINE * value for value in area))


def _floor(brush: Brush, projection: Projection, world: World) -> None:
    known = world.floor.known
    colours = np.full((*known.cells.shape, 3), theme.mix(theme.CARD, theme.GO, 0.12), np.uint8)
    colours[known.cells == FREE] = theme.FLOOR
    colours[known.cells == OCCUPIED] = theme.WALL
    x0, y0, x1, y1 = known.bounds
    size = (x1 - x0) * projection.px_per_m, (y1 - y0) * projection.px_per_m
    image = pygame.surfarray.make_surface(colours[::-1].transpose(1, 0, 2))
    brush.surface.blit(pygame.transform.scale(image, size), projection.point(x0, y1))


def _route(brush: Brush, projection: Projection, world: World) -> None:
    """The ground that the chair swept, and the line of its middle."""
    points = [projection.point(pose.x_m, pose.y_m) for pose in (*world.chair.track, world.chair.pose)]
    outline = world.floor.outline
    corners = np.array([outline.front_m, outline.front_m, -outline.rear_m, -outline.rear_m], complex)
    corners += np.array([1j, -1j, -1j, 1j]) * outline.half_width_m
    for pose in (*world.chair.track, world.chair.pose):
        swept = [projection.point(corner.real, corner.imag) for corner in to_pose(corners, pose)]
        pygame.draw.polygon(brush.surface, theme.mix(theme.FLOOR, theme.GO, 0.16), swept)
    for start, end in pairwise(points):
        for point in np.linspace(start, end, 4):
            pygame.draw.circle(brush.surface, theme.GO, point, brush.px(2))


def _chair(brush: Brush, projection: Projection, pose: Pose) -> None:
    centre = projection.point(pose.x_m, pose.y_m)
    brush.disc(centre, 19, theme.INK)
    brush.disc(centre, 17, theme.TEXT)
    brush.icon(f"chair-{round(math.degrees(pose.heading_rad)) % 360}", centre, 26, theme.INK)


def _things(brush: Brush, projection: Projection, world: World) -> None:
    for choice in leaves(world.site.places) if world.site.places else ():
        if choice.position:
            x, y = projection.point(*choice.position)
            brush.icon(choice.icon, (x, y), 24, theme.MUTED)
            _caption(brush, choice.label, x, y + brush.px(28), theme.MUTED)
    for obstacle in world.floor.obstacles:
        (x, y), radius = projection.point(obstacle.x_m, obstacle.y_m), obstacle.radius_m * projection.px_per_m
        pygame.draw.circle(brush.surface, theme.CAUTION, (x, y), radius)
        passing = min(world.chair.track, key=lambda p: math.hypot(p.x_m - obstacle.x_m, p.y_m - obstacle.y_m))
        y += math.copysign(radius + brush.px(22), passing.y_m - obstacle.y_m)  # away from the route
        _caption(brush, obstacle.label, x, y - brush.px(9), theme.CAUTION)
        _caption(brush, "not on the map", x, y + brush.px(9), theme.CAUTION)


def _caption(brush: Brush, words: str, x: float, y: float, colour: theme.Colour) -> None:
    area = Rect(0, 0, brush.px(160), brush.px(22))
    area.center = round(x), round(y)
    brush.text(words, area, 15, colour, bold=False)


def _badge(brush: Brush, centre: tuple[float, float], number: int, line: Line) -> None:
    brush.disc(centre, 14, theme.INK)
    brush.disc(centre, 12.5, _COLOURS[line.kind])
    area = Rect(0, 0, brush.px(24), brush.px(24))
    area.center = round(centre[0]), round(centre[1])
    brush.text(str(number), area, 15, theme.INK)


def _milestones(brush: Brush, projection: Projection, lines: Sequence[Line]) -> None:
    """Each number stands above its spot, in a row where several share one."""
    taken: list[tuple[float, float]] = []
    for line in lines:
        spot = projection.point(line.pose.x_m, line.pose.y_m)
        centre = spot[0], spot[1] - brush.px(36)
        while any(math.dist(centre, other) < brush.px(27) for other in taken):
            centre = centre[0] + brush.px(4), centre[1]
        taken.append(centre)
        towards = pygame.Vector2(spot).move_towards(centre, brush.px(14))
        pygame.draw.line(brush.surface, _COLOURS[line.kind], towards, centre, brush.px(1))
    for number, (line, centre) in enumerate(zip(lines, taken, strict=True), 1):
        _badge(brush, centre, number, line)


def _timeline(brush: Brush, lines: Sequence[Line]) -> None:
    """Every choice if there is room, or else as many of the numbered lines as fit."""
    panel = _LIST.inflate(-32, -28)
    room = panel.h // _ROW_HEIGHT
    rows = [line for line in lines if line.kind != "wish"]
    if len(rows) > room:
        rows = [line for line in rows if line.kind in _COLOURS]
    shown = rows if len(rows) <= room else rows[: room - 1]
    left, width, number = panel.x + 82, panel.w - 82, 0
    for index, line in enumerate(shown):
        top, numbered = panel.y + index * _ROW_HEIGHT, line.kind in _COLOURS
        number += numbered
        centre = _FINE * (panel.x + 14), _FINE * (top + 14)
        if numbered:
            _badge(brush, centre, number, line)
        else:
            brush.disc(centre, 4, theme.LINE)
        brush.text(clock(line.at_s), _fine(Rect(panel.x + 30, top, 40, 28)), 16, theme.MUTED, "right", False)
        brush.text(line.text, _fine(Rect(left, top, width, 28)), 17, theme.TEXT, "left", numbered)
        if line.evidence:
            brush.text(line.evidence, _fine(Rect(left, top + 22, width, 20)), 14, theme.MUTED, "left", False)
    if len(shown) < len(rows):
        last = Rect(left, panel.y + len(shown) * _ROW_HEIGHT, width, 28)
        brush.text(f"and {len(rows) - len(shown)} more", _fine(last), 17, theme.MUTED, "left", False)


def _scale_bar(brush: Brush, projection: Projection) -> None:
    length_m = 1 if projection.px_per_m > brush.px(50) else 5
    bar = Rect(0, brush.px(828), round(length_m * projection.px_per_m), brush.px(3))
    bar.right = brush.px(_MAP.right - 40)
    brush.surface.fill(theme.MUTED, bar)
    _caption(brush, f"{length_m} m", bar.right + brush.px(22), bar.centery, theme.MUTED)
