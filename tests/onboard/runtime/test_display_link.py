"""The real display process, on SDL's dummy driver."""

import os
import select
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from msgspec.structs import replace

from edgebci.core.scene.reports import FlashShown, FrameShown
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.display import DisplaySettings
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.onboard.runtime import display_link
from edgebci.onboard.runtime.display_link import DisplayLink, floor_of
from tests.devices.display.samples import FLAT, SAMPLES

AGREED = DisplaySettings(flicker_consent="2026-03-14 The rider")


@pytest.fixture(autouse=True)
def no_screen(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


@pytest.fixture
def link():
    link = DisplayLink(AGREED, bench=True, site_map=FLAT.map, flicker_hz=(13, 17, 21))
    link.open()
    yield link
    link.close()


def first(kind, link):
    deadline_s = time.monotonic() + 60
    while time.monotonic() < deadline_s:
        link._child.pipes.wait(0.1)
        for report in link.poll(time.monotonic()):
            if isinstance(report, kind):
                return report
    pytest.fail(f"no {kind}")


def test_a_screen_is_flashed_and_stamped_on_our_clock(link):
    start_s = time.monotonic()
    link.show(replace(SAMPLES["places"], state="moving", trial=7))
    flash = first(FlashShown, link)
    assert (link.refresh_hz, link.driver, flash.trial) == (60, "dummy", 7)
    assert start_s < flash.at_s <= time.monotonic()


def test_a_frozen_display_blocks_nothing_and_then_shows_the_newest_screen(link):
    os.kill(link.pid, signal.SIGSTOP)
    os.waitid(os.P_PID, link.pid, os.WSTOPPED)
    link.poll(0.0)
    for number in range(2000):  # several times what the pipe holds
        link.show(replace(SAMPLES["twelve"], trial=0, title=str(number)))
        assert link.poll(number / 1000) == []
    link.show(replace(SAMPLES["twelve"], state="moving", trial=9))
    os.kill(link.pid, signal.SIGCONT)
    assert first(FlashShown, link).trial == 9


def test_a_frozen_display_becomes_an_error_and_is_killed_on_closing(link):
    pid = link.pid
    os.kill(pid, signal.SIGSTOP)
    os.waitid(os.P_PID, pid, os.WSTOPPED)
    link.poll(0.0)
    assert link.poll(100.0) == []  # it was we who paused
    with pytest.raises(DeviceError, match="frozen"):
        for tick in range(50 * 12):
            link.poll(100 + tick / 50)
    link.close()
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_a_dead_display_is_an_error_and_can_be_opened_again(link):
    os.kill(link.pid, signal.SIGKILL)
    with pytest.raises(DeviceError, match="has died"):
        first(FlashShown, link)
    link.open()
    assert first(FrameShown, link)


@pytest.mark.parametrize("driver", ["dummy", "offscreen", "kmsdrm"])
def test_driving_is_refused_without_a_real_screen(monkeypatch, driver):
    """As on a Raspberry Pi with no usable console driver."""
    monkeypatch.setenv("SDL_VIDEODRIVER", driver)
    monkeypatch.setenv("SDL_KMSDRM_DEVICE_INDEX", "63")  # no such card, whatever this machine has
    link = DisplayLink(AGREED)
    with pytest.raises(DeviceError, match=r"screen.*video and render groups"):
        link.open()
    assert link.pid is None


def test_a_crash_in_sdl_does_not_take_the_control_process_with_it(monkeypatch):
    """As when `set_mode` segfaults on a Raspberry Pi Zero."""
    crash = (
        "import os, resource, runpy, signal, pygame; resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        "pygame.display.init = lambda: os.kill(os.getpid(), signal.SIGSEGV);"
        "runpy.run_module('edgebci.devices.display', run_name='__main__')"
    )
    monkeypatch.setattr(display_link, "COMMAND", (sys.executable, "-c", crash))
    with pytest.raises(DeviceError, match="has died"):
        DisplayLink(AGREED, bench=True).open()


def test_frequencies_are_checked_against_the_screen_at_open():
    link = DisplayLink(AGREED, bench=True, flicker_hz=(13, 31))
    with pytest.raises(BadInput, match=r"31 Hz.*27 Hz"):
        link.open()
    assert link.pid is None


def test_the_display_leaves_with_a_killed_parent_that_never_imported_pygame():
    parent = (
        "import sys; from edgebci.onboard.runtime.display_link import *;"
        "link = DisplayLink(DisplaySettings(), bench=True); link.open();"
        "print('pygame' in sys.modules, flush=True); input()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", parent], **pipes) as process:
        assert process.stdout.readline() == b"False\n"
        process.kill()
        # The display shares that standard error, which therefore ends only when the display has.
        assert select.select([process.stderr], [], [], 60)[0]
        assert process.stderr.read() == b""


def test_a_huge_map_is_reduced_without_losing_a_wall():
    cells = np.zeros((1500, 2500), np.int8)
    cells[0, :], cells[:, 1000] = 100, 100
    floor = floor_of(OccupancyMap(cells, 0.05, (-1.0, 2.0)))
    reduced = np.frombuffer(floor.cells, np.uint8).reshape(floor.rows, floor.columns)
    assert reduced.shape == (500, 834)
    assert (reduced[-1] == 2).all() and (reduced[:, 333] == 2).all() and (reduced[:-1, :333] == 1).all()
    assert floor.bounds == pytest.approx((-1.0, 2.0, 124.1, 77.0))
