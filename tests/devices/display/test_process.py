"""The display's loop, with a stand-in screen whose refreshes are the clock."""

import os

import msgspec
import pygame
import pytest

from edgebci.core.scene import layout
from edgebci.core.scene.reports import FlashShown, FrameShown, StopPressed
from edgebci.core.scene.state import Screen, Target
from edgebci.core.scene.wire import FromDisplay, Pipes, Setup
from edgebci.devices.display import theme
from edgebci.devices.display.process import Presenter
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.display import DisplaySettings
from tests.devices.display.samples import SAMPLES

CONSENT = "2026-03-14 The rider"


class Bench:
    seen, refresh_hz, driver, unfit, flip_s = True, 60.0, "test", "", 1 / 60

    def __init__(self, **settings):
        (its_input, outgoing), (incoming, its_output) = os.pipe(), os.pipe()
        self.pipes, self.its_pipes = Pipes(incoming, outgoing), Pipes(its_input, its_output)
        self.surface, self.now_s = pygame.Surface((800, 480)), 0.0
        self.white_at_s = []
        self.presenter = Presenter(self.its_pipes, Setup(DisplaySettings(**settings), False), self)

    def flip(self, changed):
        self.now_s += self.flip_s
        x, y = layout.PHOTODIODE.centre
        if self.surface.get_at((int(800 * x), int(480 * y)))[:3] == (255, 255, 255):
            self.white_at_s.append(self.now_s)
        return self.now_s

    def play(self, frames, kind, screen=None):
        if screen:
            self.pipes.send(screen)
        for _ in range(frames):
            self.presenter.refresh()
        reports = self.pipes.receive(msgspec.msgpack.Decoder(FromDisplay))
        return [report for report in reports if isinstance(report, kind)]


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    pygame.display.init()
    made = []

    def make(**settings):
        made.append(Bench(**{"flicker_consent": CONSENT} | settings))
        return made[-1]

    yield make
    for each in made:
        each.pipes.close()
        each.its_pipes.close()
    pygame.display.quit()


def test_a_flash_is_stamped_at_the_flip_that_shows_it_plus_the_latency(bench):
    screen = bench(photodiode=True, latency_s=0.025)
    flashes = screen.play(108, FlashShown, SAMPLES["steps"])
    assert len(flashes) == 4
    assert [flash.at_s - 0.025 for flash in flashes] == pytest.approx(screen.white_at_s[::6])


def test_flicker_without_consent_is_never_drawn(bench):
    screen = bench(flicker_consent="")
    with pytest.raises(DeviceError, match="flicker_consent"):
        screen.play(1, FrameShown, SAMPLES["locked"])
    assert screen.now_s == 0


def test_a_target_too_fast_for_the_screen_is_never_drawn(bench):
    with pytest.raises(BadInput, match="27 Hz"):
        bench().play(1, FrameShown, Screen(state="locked", targets=(Target("stop", 35),)))


@pytest.mark.parametrize("press", [pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.FINGERDOWN])
def test_any_key_click_or_touch_asks_for_a_stop(bench, press):
    screen = bench()
    assert not screen.play(2, StopPressed, SAMPLES["moving"])
    pygame.event.post(pygame.event.Event(press))
    assert len(screen.play(2, StopPressed)) == 1


def test_a_minimised_window_falls_silent_so_that_the_chair_stops(bench):
    screen = bench()
    pygame.event.post(pygame.event.Event(pygame.WINDOWMINIMIZED))
    assert not screen.play(10, FrameShown, SAMPLES["moving"])
    pygame.event.post(pygame.event.Event(pygame.WINDOWRESTORED))
    assert screen.play(10, FrameShown)


@pytest.mark.parametrize("flips_hz", [100, 1000])
def test_flips_that_return_at_once_fall_silent_and_the_screen_is_opened_again(bench, flips_hz):
    screen = bench()
    assert screen.play(10, FrameShown, SAMPLES["moving"])
    screen.flip_s = 1 / flips_hz
    screen.play(8, FrameShown)
    assert not screen.play(flips_hz // 2, FrameShown)
    with pytest.raises(DeviceError, match="stopped showing frames"):
        for _ in range(20):
            screen.play(flips_hz // 10, FrameShown, SAMPLES["waiting"])


def test_a_screen_that_is_refused_says_why_and_never_counts_as_live(bench):
    screen = bench()
    screen.unfit = "It has no steady vertical sync."
    pygame.event.post(pygame.event.Event(pygame.FINGERDOWN))
    with pytest.raises(DeviceError, match="vertical sync"):
        screen.presenter.run()
    assert screen.now_s > 5
    assert (pygame.surfarray.array3d(screen.surface)[16:600, 58:400] == theme.CAUTION).all(axis=2).any()
    assert [type(report) for report in screen.play(0, object)] == [StopPressed]


def test_closing_the_window_ends_the_display(bench):
    screen = bench()
    pygame.event.post(pygame.event.Event(pygame.QUIT))
    with pytest.raises(DeviceError, match="closed"):
        screen.play(1, FrameShown)


def test_flicker_ends_while_the_control_process_is_silent(bench):
    screen = bench(photodiode=True)
    screen.play(130, FrameShown, SAMPLES["moving"])
    before = pygame.image.tobytes(screen.surface, "RGB")
    assert not screen.play(5, FrameShown)
    assert pygame.image.tobytes(screen.surface, "RGB") == before
    screen.pipes.send(None)
    assert screen.play(5, FrameShown)
    assert pygame.image.tobytes(screen.surface, "RGB") != before
