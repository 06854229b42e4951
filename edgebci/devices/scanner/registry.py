"""Builds the scanner that the settings name."""

from edgebci.devices.scanner.base import Scanner
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.scanner import ScannerSettings


def create(settings: ScannerSettings, navigation: NavigationSettings, time_scale: float = 1.0) -> Scanner:
    """Unopened. `navigation` says where ROS is."""
    if settings.kind == "ros":
        from edgebci.devices.scanner.ros import RosScanner

        return RosScanner(navigation)
    from edgebci.devices.scanner.ld06 import Ld06

    return Ld06(settings.port, time_scale)
