"""The amplifier, chair, screen and navigator. A running service is asked about them; otherwise each is opened."""

import time
from collections.abc import Callable
from contextlib import closing

from edgebci.devices.amplifiers import registry as amplifiers
from edgebci.devices.chair import registry as chairs
from edgebci.devices.chair.caps import caps_of
from edgebci.devices.navigation import registry as navigators
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings import Settings
from edgebci.onboard.doctor.finding import Finding, attempt
from edgebci.onboard.runtime.display_link import DisplayLink
from edgebci.onboard.status import Status

_POLL_S, _POLLS = 0.02, 150


def check_device(name: str, settings: Settings, service: Status | None) -> Finding:
    if service is None:
        return attempt(name, lambda: _OPEN[name](settings))
    if fault := service.faults.get(name):
        return Finding(name, "failed", fault)
    if not service.bundle:
        return Finding(
            name, "skipped", "The service opens it once it has a bundle. Or stop the service first."
        )
    return Finding(name, "ok", "The running service reports no fault.")


def _try_amplifier(settings: Settings) -> str:
    with closing(amplifiers.create(settings.amplifier)) as amplifier:
        info = amplifier.open()
        for _ in range(_POLLS):
            if len(amplifier.read(time.monotonic())):
                return f"{info.rate:g} Hz from {' '.join(info.channels)}"
            time.sleep(_POLL_S)
    raise DeviceError("The amplifier opened, but sends no samples. Check its battery and its link.")


def _try_chair(settings: Settings) -> str:
    """Opening leaves the chair neutral, and nothing here can arm it."""
    with closing(chairs.create(settings.chair, caps_of(settings.safety))) as chair:
        chair.open()
    return f"{settings.chair.driver} on {settings.chair.port} answers"


def _try_display(settings: Settings) -> str:
    with closing(DisplayLink(settings.display, bench=settings.mode == "bench")) as display:
        display.open()
        return f"video driver {display.driver}, {display.refresh_hz:.2f} Hz"


def _try_navigator(settings: Settings) -> str:
    navigator = navigators.create(settings.navigation)
    if navigator is None:
        return "none is set up"
    with closing(navigator):
        navigator.open()
    return f"{settings.navigation.url} answers"


_OPEN: dict[str, Callable[[Settings], str]] = {
    "amplifier": _try_amplifier,
    "chair": _try_chair,
    "display": _try_display,
    "navigator": _try_navigator,
}
