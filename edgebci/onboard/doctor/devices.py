"""The devices. A running service is asked about them; otherwise each is opened."""

import time
from collections.abc import Callable, Iterable
from contextlib import closing

from edgebci.devices.amplifiers import registry as amplifiers
from edgebci.devices.chair import registry as chairs
from edgebci.devices.chair.caps import caps_of
from edgebci.devices.navigation import registry as navigators
from edgebci.devices.switch.evdev import EvdevSwitch
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import DeviceError, EdgeBciError
from edgebci.formats.settings import Settings
from edgebci.formats.settings.scanner import scanner_of
from edgebci.formats.site.loading import load_site
from edgebci.onboard.doctor.amplifier import check_amplifier
from edgebci.onboard.doctor.finding import Finding, attempt
from edgebci.onboard.doctor.scanner import check_scanner
from edgebci.onboard.doctor.sound import check_sound, judge_sound
from edgebci.onboard.runtime.display_link import DisplayLink
from edgebci.onboard.runtime.lookout import lookout_of
from edgebci.onboard.status import Status

_POLL_S = 0.02
_GAZE_POLLS, _SWITCH_POLLS = 200, 150


def check_device(
    name: str,
    settings: Settings,
    service: Status | None,
    bundle: Callable[[], Bundle | None],
    installed: bool,
) -> Iterable[Finding]:
    """`installed`: these are the settings of the systemd service."""
    if service is not None:
        return [_ask(name, settings, service)]
    if name == "sound":
        return [check_sound(settings, installed)]
    if name == "scanner" and (fitted := scanner_of(settings.scanner, settings.navigation)):
        return check_scanner(fitted, settings)
    if name != "amplifier":
        return [attempt(name, lambda: _OPEN[name](settings))]
    try:
        return check_amplifier(amplifiers.create(settings.amplifier), settings, bundle())
    except EdgeBciError as error:
        return [Finding(name, "failed", str(error))]


def _ask(name: str, settings: Settings, service: Status) -> Finding:
    if name == "sound" and service.sound:
        return judge_sound(service.sound, settings)
    if fault := service.faults.get(name):
        return Finding(name, "failed", fault)
    if not service.bundle and name != "sound":  # the waiting screen has sound too
        return Finding(
            name, "skipped", "The service opens it once it has a bundle. Or stop the service first."
        )
    return Finding(name, "ok", "The running service reports no fault.")


def _try_gaze(settings: Settings) -> str:
    from edgebci.devices.amplifiers.gaze import GazeInlet

    points = []
    with closing(GazeInlet(settings.lsl)) as inlet:
        for _ in range(_GAZE_POLLS):
            points += inlet.poll()
            time.sleep(_POLL_S)
        if problem := inlet.problem:
            raise DeviceError(problem)
    if not (valid := sum(point.valid for point in points)):
        raise DeviceError(
            f"None of the eye tracker's {len(points)} points was on the screen. Look at the screen during this "
            "check, and see to lsl.gaze_size and the tracker's own calibration."
        )
    return f"{valid} of {len(points)} points are on the screen"


def _try_switch(settings: Settings) -> str:
    downs = []
    with closing(EvdevSwitch(settings.switch, settings.mode == "bench")) as switch:
        switch.open()
        for _ in range(_SWITCH_POLLS):
            downs.append(switch.poll(time.monotonic()))
            time.sleep(_POLL_S)
    if all(downs):
        raise DeviceError(
            "The rider's switch is held down, so the chair cannot move. Free it, or replace it."
        )
    seen = "a press was seen" if any(downs) else "press it during this check to try it"
    return f"{settings.switch.device} is connected; {seen}"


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
    if settings.navigation.kind == "builtin" and (
        lookout := lookout_of(settings, load_site(settings.site).map)
    ):
        with closing(lookout.guide.device) as guide:
            guide.open()
        return "the built-in one starts with this map"
    navigator = navigators.create(settings.navigation)
    if navigator is None:
        return "none is set up"
    with closing(navigator):
        navigator.open()
    return f"{settings.navigation.url} answers"


_OPEN: dict[str, Callable[[Settings], str]] = {
    "gaze": _try_gaze,
    "switch": _try_switch,
    "chair": _try_chair,
    "display": _try_display,
    "navigator": _try_navigator,
}
