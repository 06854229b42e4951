"""Places, nested in groups that the map zooms in on (Mendoza Montoya 2017, section 3.4)."""

import math
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from edgebci.formats.errors import BadInput
from edgebci.formats.files import validated
from edgebci.formats.motion import Pose
from edgebci.formats.settings.section import Section
from edgebci.formats.site.entries import VERSION, Entry, Label, read_versioned, refuse_repeats
from edgebci.formats.site.icons import FALLBACK
from edgebci.formats.site.menu import MAX_CHOICES, Choice, GoTo, Menu, Open, leaves
from edgebci.formats.site.occupancy import FREE, OccupancyMap, View

MAX_LEVELS = 4
_MARGIN_M = 2.0  # around a group's places, when it is given no view

_Coordinate = Annotated[float, Meta(ge=-1e7, le=1e7)]
_View = tuple[_Coordinate, _Coordinate, _Coordinate, _Coordinate]


class _Place(Entry, frozen=True):
    x_m: _Coordinate | None = None
    y_m: _Coordinate | None = None
    heading_deg: Annotated[float, Meta(ge=-360, le=360)] | None = None
    view: _View | None = None
    place: Annotated[tuple["_Place", ...], Meta(max_length=MAX_CHOICES)] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [value is not None for value in (self.x_m, self.y_m, self.heading_deg)]
        if self.place and any(given):
            raise ValueError(f"{self.label!r} holds other places, so it takes no x_m, y_m or heading_deg")
        if not self.place and not all(given):
            raise ValueError(f"{self.label!r} needs x_m, y_m and heading_deg, or places inside it")
        if not self.place and self.view:
            raise ValueError(f"{self.label!r} holds no other places, so it takes no view")


class _PlacesFile(Section, frozen=True):
    place: Annotated[tuple[_Place, ...], Meta(min_length=1, max_length=MAX_CHOICES)]
    title: Label = "Places"
    view: _View | None = None


def read_places(path: Path, floor: OccupancyMap | None) -> Menu:
    try:
        file = read_versioned(path, _PlacesFile)
    except RecursionError as error:
        raise _too_deep(path) from error
    return _menu(file, path, floor)


def check_places(table: dict[str, object], path: Path, floor: OccupancyMap) -> None:
    """Refuse `table` as `read_places` would, were it saved at `path`."""
    content = dict(table)
    if content.pop("version", VERSION) != VERSION:
        read_versioned(path, _PlacesFile)  # says what is wrong with the version
    _menu(validated(content, _PlacesFile, path), path, floor)


def _menu(file: _PlacesFile, path: Path, floor: OccupancyMap | None) -> Menu:
    view = file.view or (floor.bounds if floor else None)
    menu = _Builder(path, floor).menu(file.title, file.place, view, 1)
    refuse_repeats((choice.name for choice in leaves(menu)), "name", path)
    return menu


def _too_deep(path: Path) -> BadInput:
    return BadInput(f"{path}: places are nested over {MAX_LEVELS} levels deep. Move the deepest ones up.")


class _Builder:
    def __init__(self, path: Path, floor: OccupancyMap | None) -> None:
        self._path, self._floor = path, floor

    def menu(self, title: str, places: tuple[_Place, ...], view: View | None, level: int) -> Menu:
        if level > MAX_LEVELS:
            raise _too_deep(self._path)
        refuse_repeats((place.label for place in places), "label", f"{self._path}, in {title!r}")
        choices = tuple(self._group(p, level) if p.place else self._destination(p) for p in places)
        x0, y0, x1, y1 = _extent(Menu(title, choices))
        if view is None:
            view = x0 - _MARGIN_M, y0 - _MARGIN_M, x1 + _MARGIN_M, y1 + _MARGIN_M
        elif not (view[0] <= x0 <= x1 < view[2] and view[1] <= y0 <= y1 < view[3]):
            raise BadInput(
                f"{self._path}: the view of {title!r} must be [left, bottom, right, top] in metres and "
                f"take in its places, which span [{x0:g}, {y0:g}, {x1:g}, {y1:g}]. Widen it."
            )
        return Menu(title, choices, view)

    def _group(self, place: _Place, level: int) -> Choice:
        menu = self.menu(place.label, place.place, place.view, level + 1)
        x0, y0, x1, y1 = _extent(menu)
        return Choice(
            place.command, place.label, place.icon or "places", Open(menu), ((x0 + x1) / 2, (y0 + y1) / 2)
        )

    def _destination(self, place: _Place) -> Choice:
        assert place.x_m is not None and place.y_m is not None and place.heading_deg is not None
        if self._floor:
            index = self._floor.index(place.x_m, place.y_m)
            where = f"{self._path}: {place.label!r} at x_m = {place.x_m:g}, y_m = {place.y_m:g}"
            if index is None:
                x0, y0, x1, y1 = self._floor.bounds
                raise BadInput(
                    f"{where} is off the map, which spans x {x0:g} to {x1:g} and y {y0:g} to {y1:g}. "
                    "Give metres in the map's frame, not pixels."
                )
            if self._floor.cells[index] != FREE:
                raise BadInput(f"{where} is in a wall or on unmapped ground. Move it onto free floor.")
        pose = Pose(place.x_m, place.y_m, math.remainder(math.radians(place.heading_deg), math.tau))
        return Choice(place.command, place.label, place.icon or FALLBACK, GoTo(pose), (pose.x_m, pose.y_m))


def _extent(menu: Menu) -> View:
    xs, ys = zip(*(choice.position for choice in leaves(menu) if choice.position), strict=True)
    return min(xs), min(ys), max(xs), max(ys)
