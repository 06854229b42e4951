"""Builds the navigator that the settings name."""

from edgebci.navigation.base import Navigator
from edgebci.navigation.occupancy import OccupancyMap
from edgebci.settings.navigation import NavigationSettings


def create(settings: NavigationSettings, floor: OccupancyMap | None = None) -> Navigator | None:
    """Unopened, or None where the chair has no navigator. `floor` tells it how far a direction leads."""
    if settings.kind == "none":
        return None
    from edgebci.navigation.nav2 import Nav2Navigator

    return Nav2Navigator(settings, floor)
