"""Smooth shapes, icons and text. Whatever is slow to make is made once and kept, in bounded caches."""

import io
import re
from collections.abc import Callable
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import pygame
from pygame import Rect, Surface

from edgebci.core.scene import layout
from edgebci.devices.display import icons, theme
from edgebci.devices.display.theme import Colour

Point = tuple[float, float]
_MAX_CHARACTERS = 400


class Widget(NamedTuple):
    """One thing on the screen: `draw(brush, Rect(area), *arguments)` paints it, and nothing outside `area`.

    Two that are equal look the same, which is how the painter knows what to leave alone.
    """

    draw: Callable[..., None]
    area: tuple[int, int, int, int]
    arguments: tuple[Any, ...]


def widget(draw: Callable[..., None], area: Rect, *arguments: Any) -> Widget:
    return Widget(draw, (area.x, area.y, area.w, area.h), arguments)


class Brush:
    """Rectangles and points are in pixels. Sizes are in pixels of an 800 x 480 screen, and scale with it."""

    def __init__(self, surface: Surface, scale: float | None = None) -> None:
        pygame.font.init()
        self.surface = surface
        self.scale = scale or min(surface.width / layout.WIDTH, surface.height / layout.HEIGHT)

    def px(self, size: float) -> int:
        return round(size * self.scale)

    def rect(self, box: layout.Box) -> Rect:
        width, height = self.surface.size
        return Rect(
            round(box.x * width), round(box.y * height), round(box.width * width), round(box.height * height)
        )

    def inset(self, area: Rect, by: float) -> Rect:
        return area.inflate(-2 * self.px(by), -2 * self.px(by))

    def rounded(self, area: Rect, colour: Colour, radius: float) -> None:
        if area.w <= 0 or area.h <= 0:
            return
        corner = min(self.px(radius), area.w // 2, area.h // 2)
        self.surface.fill(colour, area.inflate(0, -2 * corner))
        disc = _disc(corner, colour)
        for y, from_y in ((area.top, 0), (area.bottom - corner, corner)):
            self.surface.fill(colour, (area.x + corner, y, area.w - 2 * corner, corner))
            for x, from_x in ((area.left, 0), (area.right - corner, corner)):
                self.surface.blit(disc, (x, y), (from_x, from_y, corner, corner))

    def card(self, area: Rect, colour: Colour, edge: Colour | None = None, edge_width: float = 3) -> None:
        if edge is None:
            self.rounded(area, colour, 14)
        else:
            self.rounded(area, edge, 14)
            self.rounded(self.inset(area, edge_width), colour, 14 - edge_width)

    def disc(self, centre: Point, radius: float, colour: Colour) -> None:
        self._centred(_disc(self.px(radius), colour), centre)

    def bar(self, area: Rect, share: float, colour: Colour, track: Colour = theme.LINE) -> None:
        self.rounded(area, track, area.h)
        if share > 0:
            self.rounded(Rect(area.x, area.y, max(area.h, round(area.w * share)), area.h), colour, area.h)

    def icon(self, name: str, centre: Point, size: float, colour: Colour) -> None:
        self._centred(_icon(name, self.px(size), colour), centre)

    def text(
        self, words: str, area: Rect, size: float, colour: Colour, align: str = "centre", bold: bool = True
    ) -> Rect:
        """Wrapped, shrunk by up to a third and at last cut short, so as to fit. Gives the room it took."""
        image = _text(words[:_MAX_CHARACTERS], area.size, self.px(size), colour, align, bold)
        place = image.get_rect(center=area.center)
        if align == "left":
            place.left = area.left
        elif align == "right":
            place.right = area.right
        self.surface.blit(image, place)
        return place

    def width_of(self, words: str, size: float) -> int:
        return _font(self.px(size), True).size(_printable(words))[0]

    def _centred(self, image: Surface, centre: Point) -> None:
        self.surface.blit(image, image.get_rect(center=(round(centre[0]), round(centre[1]))))


def steps(share: float | None, count: int = 40) -> float:
    """0 to 1 in a few steps, so that a change too small to see repaints nothing. NaN and None give 0."""
    return round(min(share, 1.0) * count) / count if share is not None and share > 0 else 0.0


def _rasterised(svg: bytes, size: int) -> Surface:
    image = pygame.image.load_sized_svg(io.BytesIO(svg), (max(size, 1), max(size, 1)))
    # Copied to the byte order of the screen, for which pygame has fast blending.
    mask = Surface(image.size, pygame.SRCALPHA)
    mask.blit(image, (0, 0))
    mask.fill((255, 255, 255, 0), special_flags=pygame.BLEND_RGBA_MAX)
    return mask


def _tinted(mask: Surface, colour: Colour) -> Surface:
    image = mask.copy()
    image.fill((*colour, 255), special_flags=pygame.BLEND_RGBA_MULT)
    return image


@lru_cache(maxsize=64)
def _disc_mask(radius: int) -> Surface:
    circle = b'<circle cx="50" cy="50" r="50" fill="#fff"/>'
    return _rasterised(
        b'<svg xmlns="http://www.w3.org/2000/svg" width="100" height="100">%s</svg>' % circle, 2 * radius
    )


@lru_cache(maxsize=384)
def _disc(radius: int, colour: Colour) -> Surface:
    return _tinted(_disc_mask(radius), colour)


@lru_cache(maxsize=96)
def _icon_mask(name: str, size: int) -> Surface:
    return _rasterised(icons.svg(name), size)


@lru_cache(maxsize=96)
def _icon(name: str, size: int, colour: Colour) -> Surface:
    return _tinted(_icon_mask(name, size), colour)


@lru_cache(maxsize=48)
def _font(size: int, bold: bool) -> pygame.Font:
    name = "SourceSansPro-Semibold.ttf" if bold else "SourceSansPro-Regular.ttf"
    return pygame.Font(str(files("font_source_sans_pro") / "files" / name), size)


def _printable(words: str) -> str:
    return "".join(character if character.isprintable() else " " for character in words)


@lru_cache(maxsize=192)
def _text(words: str, room: tuple[int, int], size: int, colour: Colour, align: str, bold: bool) -> Surface:
    for share in (1.0, 0.88, 0.77, 0.67):
        font = _font(max(1, round(size * share)), bold)
        leading = round(1.16 * font.point_size)
        lines = _wrapped(_printable(words), font, room[0])
        most = max(1, room[1] // leading)
        if len(lines) <= most and all(font.size(line)[0] <= room[0] for line in lines):
            lines = _balanced(lines, font, room[0])
            break
    else:
        lines[most - 1 :] = [" ".join(lines[most - 1 :])]
        lines = [_cut_short(line, font, room[0]) for line in lines]
    rows = [font.render(line, True, colour) for line in lines]
    image = Surface(
        (max(row.width for row in rows), leading * (len(rows) - 1) + font.get_height()), pygame.SRCALPHA
    )
    for number, row in enumerate(rows):
        spare = image.width - row.width
        image.blit(row, ({"left": 0, "centre": spare // 2, "right": spare}[align], number * leading))
    return image


def _wrapped(words: str, font: pygame.Font, width: int) -> list[str]:
    lines = [""]
    for word in re.split(r"(?<!\d) +| +(?=\S{4})", words.strip()):  # a number keeps its unit
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and font.size(longer)[0] > width:
            lines.append(word)
        else:
            lines[-1] = longer
    return lines


def _balanced(lines: list[str], font: pygame.Font, width: int) -> list[str]:
    """The same number of lines, more nearly equal, so that no word is left alone on the last."""
    for share in (0.9, 0.8, 0.7, 0.6) if len(lines) > 1 else ():
        narrower = _wrapped(" ".join(lines), font, round(width * share))
        if len(narrower) > len(lines):
            break
        lines = narrower
    return lines


def _cut_short(line: str, font: pygame.Font, width: int) -> str:
    if font.size(line)[0] <= width:
        return line
    keep = len(line) * width // font.size(line)[0]
    while keep > 0 and font.size(line[:keep] + "…")[0] > width:
        keep -= 1
    return line[:keep].rstrip() + "…"
