"""A map as a technician reads it: walls, the ride, and a grid in metres to read positions from."""

import io
import math
import os
from collections.abc import Sequence
from importlib.resources import files

import numpy as np

from edgebci.formats.motion import Pose
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
import pygame

_SIDE_PX = 1300
_MARGIN_PX = 50
_INK, _FLOOR, _UNSEEN, _RIDE, _START = (
    (20, 20, 20),
    (255, 255, 255),
    (205, 205, 205),
    (0, 100, 200),
    (200, 70, 0),
)
_GRID = (0, 60, 120, 40)


def picture(floor: OccupancyMap, path: Sequence[Pose]) -> bytes:
    """A PNG."""
    x0, y0, x1, y1 = floor.bounds
    px_per_m = min(_SIDE_PX / max(x1 - x0, y1 - y0), 120)
    width, height = round((x1 - x0) * px_per_m), round((y1 - y0) * px_per_m)

    def at(x_m: float, y_m: float) -> pygame.Vector2:
        return pygame.Vector2(_MARGIN_PX + (x_m - x0) * px_per_m, _MARGIN_PX + (y1 - y_m) * px_per_m)

    pygame.font.init()
    font = pygame.Font(str(files("font_source_sans_pro") / "files" / "SourceSansPro-Regular.ttf"), 18)
    page = pygame.Surface((max(width, 760) + 2 * _MARGIN_PX, height + 2 * _MARGIN_PX))
    page.fill(_FLOOR)

    def write(words: str, colour: tuple[int, int, int] = _INK, **where: object) -> None:
        text = font.render(words, True, colour)
        page.blit(text, text.get_rect(**where))

    colours = np.array([_UNSEEN, _FLOOR, _INK], np.uint8)[
        (floor.cells == FREE) + 2 * (floor.cells == OCCUPIED)
    ]
    cells = pygame.surfarray.make_surface(colours[::-1].swapaxes(0, 1))
    page.blit(pygame.transform.scale(cells, (width, height)), at(x0, y1))
    grid = pygame.Surface(page.size, pygame.SRCALPHA)
    every_m = next((step for step in (1, 2, 5, 10) if step * px_per_m >= 36), 50)
    for x_m in range(math.ceil(x0 / every_m) * every_m, math.ceil(x1), every_m):
        pygame.draw.line(grid, _GRID, at(x_m, y0), at(x_m, y1))
        write(str(x_m), midtop=at(x_m, y0) + pygame.Vector2(0, 4))
    for y_m in range(math.ceil(y0 / every_m) * every_m, math.ceil(y1), every_m):
        pygame.draw.line(grid, _GRID, at(x0, y_m), at(x1, y_m))
        write(str(y_m), midright=at(x0, y_m) - pygame.Vector2(8, 0))
    page.blit(grid)
    if len(path) > 1:
        pygame.draw.lines(page, _RIDE, False, [at(pose.x_m, pose.y_m) for pose in path], 2)
    start = at(0, 0)
    pygame.draw.polygon(
        page, _START, [start + pygame.Vector2(corner) for corner in ((16, 0), (-8, 9), (-8, -9))]
    )
    write(
        "Metres: x across, y up. Black: walls. Grey: not seen. Blue: the ride. Orange: its start, heading 0.",
        midleft=(_MARGIN_PX, _MARGIN_PX // 2),
    )
    content = io.BytesIO()
    pygame.image.save(page, content, "map.png")
    return content.getvalue()
