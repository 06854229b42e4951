"""Builds the navigator that the settings name."""

from edgebci.devices.navigation.base import Navigator, Senses
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.site.occupancy import OccupancyMap


def create(
    settings: NavigationSettings, floor: OccupancyMap | None = None, senses: Senses | None = None
) -> Navigator | None:
    """Unopened, or None unless it is another computer's. `floor` tells it how far a direction leads."""
    if settings.kind != "nav2":
        return None
    from edgebci.devices.navigation.nav2 import Nav2Navigator

    return Nav2Navigator(settings, floor, senses)
