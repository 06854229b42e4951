import sys

import pygame
import pytest

from edgebci.devices.display import theme


def test_the_demo_calibrates_trains_drives_stops_and_draws(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("demo")
    assert (status, err) == (0, "")
    story = ["synthetic", "Calibration", "p300:", "ssvep:", "Unlocked", "arrived", "Stopped", "no collision"]
    assert sorted(story, key=out.index) == story
    pixels = pygame.surfarray.array3d(pygame.image.load(tmp_path / "edgebci-demo.png"))[:1000]
    assert (abs(pixels - list(theme.GO)).max(axis=2) < 8).sum() > 2500  # the line of the route


def test_without_the_train_extra_it_says_so_and_still_drives(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "skl2onnx", None)
    status, out, _ = cli("demo", "--commands", "directions", "-o", tmp_path / "route.png")
    assert status == 0 and "`train` extra" in out and "Calibration" not in out and "no collision" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--interface", "steering", "--commands", "places"], "no places menu"),
        (["--interface", "outdoor", "--commands", "steps"], "no steps menu"),
        (["--interface", "joystick"], "hybrid"),
        (["-o", "route.jpg"], "ends in .png"),
        (["-o", "nowhere/route.png"], "no folder"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("demo", *arguments)
    assert (status, out) == (2, "") and words in err
