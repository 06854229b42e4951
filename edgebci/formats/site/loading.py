"""The menus, places, map and phrases of one site."""

from dataclasses import dataclass
from pathlib import Path

from edgebci.formats.settings.site import SiteSettings
from edgebci.formats.site.menu import Menu
from edgebci.formats.site.menus_file import DIRECTIONS, STEPS, read_menus
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.formats.site.phrases_file import read_phrases
from edgebci.formats.site.places_file import read_places


@dataclass(frozen=True)
class Site:
    steps: Menu = STEPS
    directions: Menu = DIRECTIONS
    places: Menu | None = None
    map: OccupancyMap | None = None
    phrases: tuple[str, ...] = ()


def load_site(settings: SiteSettings) -> Site:
    steps, directions = read_menus(Path(settings.menus_file)) if settings.menus_file else (STEPS, DIRECTIONS)
    floor = None
    if settings.map_file:
        from edgebci.formats.site.map_file import read_map  # a chair with no map does not pay for YAML

        floor = read_map(Path(settings.map_file))
    places = read_places(Path(settings.places_file), floor) if settings.places_file else None
    phrases = read_phrases(Path(settings.phrases_file)) if settings.phrases_file else ()
    return Site(steps, directions, places, floor, phrases)
