"""The chair's own ride, in real time, with a simulated chair where the motors would be."""

from contextlib import ExitStack
from pathlib import Path

from msgspec.structs import replace

from edgebci.core.engine import Engine
from edgebci.core.scene.layout import layout
from edgebci.core.scene.reports import AnyReport, Display
from edgebci.core.scene.state import Screen
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.position import write_position
from edgebci.formats.settings import Settings
from edgebci.formats.settings.chair import ChairSettings
from edgebci.formats.site.loading import load_site
from edgebci.onboard.navigator.process import ProcessGuide
from edgebci.onboard.runtime.device import Supervised, in_background
from edgebci.onboard.runtime.lookout import Lookout
from edgebci.onboard.runtime.ride import Ride, setup_of
from edgebci.rig.sim.chair import SimChair
from edgebci.rig.sim.floor import FITTED, Floor
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.scanner import SimScanner
from edgebci.rig.sim.sites import example_site

_CLOSE_UP_M = 3  # from the chair to the edge of the map, among the arrows


class Marked:
    """A display on which every screen says that this is practice, and shows the chair that cannot be felt."""

    def __init__(self, display: Display, chair: SimChair, bounds: tuple[float, float, float, float]) -> None:
        self._display, self._chair, self._bounds = display, chair, bounds

    def open(self) -> None:
        self._display.open()

    def show(self, screen: Screen) -> None:
        screen = replace(screen, practising=True, pose=self._chair.pose)
        if screen.view is None and screen.state in ("locked", "moving", "paused"):
            mapped = replace(screen, view=self._view(screen))
            # An eye tracker's gaze is read by the layout without the map.
            if screen.interface != "pointer" or layout(mapped).items == layout(screen).items:
                screen = mapped if screen.state == "moving" or not screen.items else screen
        self._display.show(screen)

    def poll(self, now_s: float) -> list[AnyReport]:
        return self._display.poll(now_s)

    def close(self) -> None:
        self._display.close()

    def _view(self, screen: Screen) -> tuple[float, float, float, float]:
        if not any(target.role == "forward" for target in screen.targets):
            return self._bounds
        x_m, y_m = (
            2 * round(self._chair.pose.x_m / 2),
            2 * round(self._chair.pose.y_m / 2),
        )  # it seldom shifts
        return x_m - _CLOSE_UP_M, y_m - _CLOSE_UP_M, x_m + _CLOSE_UP_M, y_m + _CLOSE_UP_M


def for_practice(real: Settings, folder: Path) -> Settings:
    """Only what is named here is kept, so no port of the chair is known, and nothing of its state is written."""
    scene = plan_ride(real.interface.kind).scene
    return Settings(
        mode=real.mode,
        time_scale=real.time_scale,
        amplifier=real.amplifier,
        lsl=real.lsl,
        switch=real.switch,
        display=real.display,
        sound=real.sound,
        chair=ChairSettings(port=str(folder / "no-motors")),
        safety=replace(real.safety, start_check=False),  # it needs the carer's stop switch, on the real chair
        interface=replace(real.interface, usual=scene.interface.usual),
        site=replace(
            example_site(scene.site), menus_file=real.site.menus_file, phrases_file=real.site.phrases_file
        ),
        learning=replace(real.learning, state_dir=str(folder / "adapted")),
        log=replace(real.log, log_dir=str(folder / "rides")),
        service=replace(real.service, socket_file=""),
    )


def begin(real: Settings, bundle: Bundle, folder: Path, closing: ExitStack) -> tuple[Ride, SimChair]:
    settings, scene = for_practice(real, folder), plan_ride(real.interface.kind).scene
    site = load_site(settings.site)
    assert site.map is not None
    floor, fitted = Floor(site.map), replace(FITTED, open_air=scene.site == "park")
    position_file = folder / "position.json"
    write_position(position_file, scene.start, site.map)
    chair = SimChair(scene.start, floor.blocked)
    setup = replace(setup_of(settings, site), has_navigator=True, scanner=fitted)
    ride = Ride(settings, site, Engine(bundle, setup), closing)
    # No device is opened before the first tick.
    ride.loop.chair = Supervised("simulated chair", chair)
    guide = ProcessGuide(fitted, settings.safety, site.map, str(position_file), settings.time_scale)
    ride.loop.lookout = Lookout(fitted, SimScanner(chair, floor, fitted), guide, in_background)
    ride.loop.display.device = Marked(ride.loop.display.device, chair, site.map.bounds)
    return ride, chair
