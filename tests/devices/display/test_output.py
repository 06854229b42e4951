from contextlib import closing

import numpy as np
import pygame
import pytest

from edgebci.core.scene.stimuli import Stimuli
from edgebci.devices.display import output
from edgebci.devices.display.output import Output, measured_refresh_hz
from edgebci.devices.display.painter import Painter
from tests.devices.display.samples import SAMPLES


@pytest.fixture
def real_window(monkeypatch):
    """SDL's dummy driver, taken for a real one: it has windows and a renderer, but no vertical sync."""
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setattr(output, "UNSEEN_DRIVERS", ())
    monkeypatch.setattr(output, "_PROBE_FLIPS", 10)
    yield
    pygame.display.quit()


def test_the_window_holds_exactly_what_was_painted(real_window):
    window, stimuli = Output((800, 480), lenient=True), Stimuli(60)
    painter = Painter(window.surface)
    for name in ("locked", "menu", "moving", "speller-overlay"):
        for _ in range(2):
            window.flip(painter.paint(SAMPLES[name], stimuli.next_frame(SAMPLES[name])))
        shown = pygame.surfarray.array3d(window._renderer.to_surface())
        assert (shown == pygame.surfarray.array3d(window.surface)).all(), name
    window.close()


def test_a_screen_without_vertical_sync_is_unfit_to_drive_by(real_window, monkeypatch):
    monkeypatch.setattr(output, "measured_refresh_hz", lambda *_: None)
    with closing(Output((800, 480), lenient=False)) as window:
        assert "vertical sync" in window.unfit


@pytest.mark.parametrize(("rotate_deg", "size", "fits"), [(None, (1280, 720), True), (0, (720, 1280), False)])
def test_a_portrait_panel_is_turned_unless_the_settings_forbid(
    real_window, monkeypatch, rotate_deg, size, fits
):
    monkeypatch.setattr(pygame.display, "get_desktop_sizes", lambda: [(720, 1280)])
    with closing(Output(None, lenient=True, rotate_deg=rotate_deg)) as window:
        assert (window.surface.size, "rotate_deg" not in window.unfit) == (size, fits)


@pytest.mark.parametrize("rotate_deg", [90, 180, 270])
def test_the_picture_is_turned_clockwise_whole(real_window, rotate_deg):
    with closing(Output((800, 480), lenient=True, rotate_deg=rotate_deg)) as window:
        window.flip(Painter(window.surface).paint(SAMPLES["menu"], Stimuli(60).next_frame(SAMPLES["menu"])))
        shown = pygame.surfarray.array3d(window._renderer.to_surface())
        assert (shown == pygame.surfarray.array3d(pygame.transform.rotate(window.surface, -rotate_deg))).all()


def test_the_refresh_rate_is_measured_through_jitter_and_a_missed_flip():
    flips_s = np.delete(np.arange(41), 20) / 59.94 + np.random.default_rng(0).uniform(0, 0.0005, 40)
    assert measured_refresh_hz(flips_s.tolist(), [59]) == pytest.approx(59.94, abs=0.02)


@pytest.mark.parametrize(
    "intervals_s",
    [[0.0005] * 40, [0.0] * 40, [0.016] * 40, [0.008, 0.025] * 20],
    ids=["unsynchronised", "instant", "imitated", "irregular"],
)
def test_flips_that_follow_no_screen_give_no_rate(intervals_s):
    assert measured_refresh_hz(np.cumsum(intervals_s).tolist(), [60]) is None
