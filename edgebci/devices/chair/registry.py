"""Builds the chair that the settings name. Only the driver in use is imported."""

import time
from collections.abc import Callable

from edgebci.devices.chair.base import Chair
from edgebci.devices.chair.bridge import BridgeChair
from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.lean_can import import_can
from edgebci.formats.settings.chair import ChairSettings


def create(settings: ChairSettings, caps: Caps, sleep: Callable[[float], None] = time.sleep) -> Chair:
    """Unopened. Only `open` uses `sleep`, to wait for the chair's answers."""
    if settings.driver == "bridge":
        from edgebci.devices.chair.serial_link import SerialLink

        return BridgeChair(SerialLink(settings.port), caps, sleep)

    import_can()
    from edgebci.devices.chair.can_bus import CanBus

    if settings.canopen is None:
        from edgebci.devices.chair.can_link import CanLink

        return BridgeChair(CanLink(CanBus(settings)), caps, sleep)

    from edgebci.devices.chair.canopen.chair import CanopenChair

    return CanopenChair(CanBus(settings), settings.canopen, caps, sleep)
