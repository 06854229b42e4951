"""The demo's window, with a stand-in screen. tools/checks/window-test does the same in a real one."""

from concurrent.futures import Future

import pygame
import pytest

from edgebci.core.scene.layout import layout
from edgebci.formats.bundle.format import load_bundle
from edgebci.onboard.calibration.consent import CODES, FLICKER
from edgebci.rig.sim import window_panels as panels
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from edgebci.rig.sim.rides import plan_ride
from edgebci.rig.sim.window import Window
from edgebci.rig.sim.world import World


def post(kind, **details):
    pygame.event.post(pygame.event.Event(kind, details))


class Person:
    """The window's output. After each flip the script, a generator, acts."""

    refresh_hz = 30.0

    def __init__(self, script, interface="hybrid", opt_in=FLICKER):
        self.surface, self.now_s, self.lines = pygame.Surface(panels.SIZE), 0.0, []
        self.world = World(load_bundle(PACKAGED_BUNDLE), plan_ride(interface).scene)
        self._script = script(self)
        coming = Future()
        coming.set_result(self.world)
        self.summary = Window(self, self.lines.append, opt_in).run(coming)

    def flip(self, changed):
        self.now_s += 1 / self.refresh_hz
        assert self.now_s < 120, self.lines
        if next(self._script, "over") == "over":
            post(pygame.KEYDOWN, key=pygame.K_ESCAPE)
        return self.now_s

    def place_of(self, name):
        screen = self.world.screen
        names = [item.label for item in screen.items] + [target.role for target in screen.targets]
        x, y = (layout(screen).items + layout(screen).targets)[names.index(name)].centre
        return int(panels.SCREEN.x + x * panels.SCREEN.w), int(panels.SCREEN.y + y * panels.SCREEN.h)

    def wait_for(self, state):
        while self.world.screen.state != state:
            yield

    def point_at(self, name, until):
        post(pygame.MOUSEMOTION, pos=self.place_of(name))
        yield from self.wait_for(until)


@pytest.fixture(autouse=True)
def no_screen(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    pygame.display.init()
    yield
    pygame.display.quit()


def test_the_pointer_drives_through_the_decoders_and_a_key_stops():
    def script(person):
        post(pygame.KEYDOWN, key=pygame.K_n)
        yield from person.wait_for("locked")
        yield from person.point_at("unlock", until="menu")
        yield from person.point_at("Places", until="confirm")
        yield from person.wait_for("menu")
        yield from person.point_at("Bathroom", until="moving")
        while person.world.chair.travelled_m < 0.2:
            yield
        post(pygame.KEYDOWN, key=pygame.K_SPACE)
        yield from person.wait_for("locked")

    lines = Person(script).lines
    assert [line.kind for line in lines] == ["choice", "choice", "move", "stop"]
    assert "SSVEP" in lines[0].evidence and "P300" in lines[2].evidence and "Bathroom" in lines[2].text


@pytest.mark.parametrize(
    ("kind", "details", "flickers"),
    [
        (pygame.KEYDOWN, {"key": pygame.K_y}, True),
        (pygame.KEYDOWN, {"key": pygame.K_RETURN}, False),
        (pygame.MOUSEBUTTONDOWN, {"button": 1, "pos": panels.FLICKER_BUTTON.center}, True),
        (pygame.MOUSEBUTTONDOWN, {"button": 1, "pos": panels.STEADY_BUTTON.center}, False),
    ],
)
def test_the_window_flickers_only_after_an_opt_in(kind, details, flickers):
    shades = set()

    def script(person):
        post(kind, **details)
        yield from person.wait_for("locked")
        x, y = person.place_of("unlock")
        for _ in range(10):
            shades.add(tuple(person.surface.get_at((x - 60, y))))
            yield

    assert Person(script).summary.endswith("accepted." if flickers else "off.")
    assert (len(shades) > 1) == flickers


@pytest.mark.parametrize(("key", "flashes"), [(pygame.K_y, True), (pygame.K_n, False)])
def test_the_pointer_chooses_by_codes_which_flash_only_after_their_opt_in(key, flashes):
    shades = set()

    def script(person):
        post(pygame.KEYDOWN, key=key)
        yield from person.wait_for("locked")
        x, y = person.place_of("Unlock")
        post(pygame.MOUSEMOTION, pos=(x, y))
        while person.world.screen.title == "Locked":
            yield
            shades.add(tuple(person.surface.get_at((x - 40, y))))
        yield from person.point_at("Yes", until="menu")

    assert Person(script, "coded", CODES).lines[0].text == "Unlocked"
    assert (len(shades) > 1) == flashes


def test_nothing_starts_until_the_warning_is_answered():
    def script(_):
        post(pygame.KEYDOWN, key=pygame.K_SPACE)
        yield from range(10)

    assert Person(script).world.ticks == 0


def test_without_a_screen_the_command_says_what_to_run(cli):
    status, _, err = cli("demo", "--window")
    assert status == 1 and "without --window" in err
