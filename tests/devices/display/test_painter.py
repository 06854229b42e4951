import math

import numpy as np
import pygame
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from edgebci.core.scene import layout
from edgebci.core.scene.flashes import items_of
from edgebci.core.scene.player import Frame
from edgebci.core.scene.state import Item
from edgebci.core.scene.stimuli import Stimuli
from edgebci.devices.display import icons, theme
from edgebci.devices.display.brush import Brush
from edgebci.devices.display.floor_plan import Projection
from edgebci.devices.display.painter import Painter
from edgebci.formats.motion import Pose
from edgebci.formats.site.icons import ICONS
from edgebci.onboard.runtime.display_link import floor_of
from tests.devices.display.samples import FLAT, GOOD, SAMPLES

FLOOR = floor_of(FLAT.map)
SIZE = (800, 480)


def still(screen, lit=0):
    return Frame(lit, luminance=(0.5,) * len(screen.targets))


def painted(screen, frame=None, size=SIZE, photodiode=False):
    surface = pygame.Surface(size)
    Painter(surface, FLOOR, photodiode).paint(screen, frame or still(screen))
    return surface


def pixels(surface, box=None):
    return pygame.surfarray.array3d(surface.subsurface(Brush(surface).rect(box)) if box else surface)


def linear(values):
    share = np.asarray(values) / 255
    return np.where(share < 0.04045, share / 12.92, ((share + 0.055) / 1.055) ** 2.4)


def light(colours):
    return linear(colours) @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("size", [SIZE, (1366, 768)])
def test_repainting_only_what_changed_gives_the_same_picture(size):
    surface, stimuli = pygame.Surface(size), Stimuli(10, seed=0)
    painter = Painter(surface, FLOOR)
    for name, screen in SAMPLES.items():
        for step in range(7):
            moved = replace(screen, pose=Pose(1.0 + step, 3.0, step), battery=step / 14)
            painter.paint(moved, frame := stimuli.next_frame(moved))
        assert pygame.image.tobytes(surface, "RGB") == pygame.image.tobytes(
            painted(moved, frame, size), "RGB"
        ), name


def test_a_frame_of_flicker_or_of_travel_repaints_little():
    screen, painter = SAMPLES["moving"], Painter(pygame.Surface(SIZE), FLOOR)
    painter.paint(screen, still(screen))
    assert painter.paint(screen, still(screen)) == []
    changed = painter.paint(replace(screen, pose=Pose(5.6, 3.0, 0.5)), Frame(luminance=(0.9,)))
    assert 0 < sum(area.w * area.h for area in changed) < 0.06 * SIZE[0] * SIZE[1]


@pytest.mark.parametrize("name", ["twelve", "places", "outdoor", "speller"])
def test_a_flash_brightens_exactly_the_items_of_its_stimulus(name):
    screen = SAMPLES[name]
    for stimulus in (1, sum(screen.groups) or len(screen.items)):
        surface = painted(screen, still(screen, stimulus))
        bright = [light(pixels(surface, box)).mean() > 0.5 for box in layout.layout(screen).items]
        assert tuple(np.flatnonzero(bright)) == items_of(screen, stimulus)


@pytest.mark.parametrize("name", ["locked-talk", "steering", "speller-overlay", "resting"])
def test_the_light_from_each_target_is_a_pure_sine_of_its_frequency(name):
    screen, surface, stimuli = SAMPLES[name], pygame.Surface(SIZE), Stimuli(60)
    screen = replace(screen, trial=0)
    painter, boxes, seen = Painter(surface), layout.layout(screen).targets, []
    for _ in range(60):
        painter.paint(screen, stimuli.next_frame(screen))
        seen.append([light(pixels(surface, box)[::5, ::5]).mean() for box in boxes])
    power = np.abs(np.fft.rfft(seen - np.mean(seen, axis=0), axis=0)) ** 2
    for column, target in enumerate(screen.targets):
        assert power[round(target.hz), column] > 0.999 * power[:, column].sum()


def test_no_screen_has_saturated_red():
    for name, screen in SAMPLES.items():
        colours = linear(pixels(painted(screen, still(screen, 1)))[::2, ::2])
        assert (colours[..., 0] / np.maximum(colours.sum(axis=2), 1e-9)).max() < 0.8, name


def test_text_has_the_contrast_that_wcag_asks_for():
    for colour in (theme.TEXT, theme.MUTED, theme.GO, theme.CALM, theme.CAUTION, theme.HALT):
        assert (light(colour) + 0.05) / (light(theme.TILE) + 0.05) >= 4.5


def test_stop_is_drawn_on_every_screen_but_rest_and_where_select_has_its_place():
    for name, screen in SAMPLES.items():
        if screen.state != "resting" and [target.role for target in screen.targets] != ["select"]:
            assert (pixels(painted(screen), layout.STOP) == theme.HALT).all(axis=2).sum() > 200, name


def test_a_call_shows_on_every_screen_and_no_banner_hides_a_choice():
    for name, screen in SAMPLES.items():
        covered = painted(replace(screen, calling=True, practising=True, notice="A notice."))
        plain, boxes = painted(screen), layout.layout(screen)
        assert (pixels(covered)[::4, ::4] == theme.CALL).all(axis=2).mean() > 0.08, name
        assert all((pixels(covered, box) == pixels(plain, box)).all() for box in boxes.items + boxes.targets)


def test_rest_is_dark_and_its_flicker_small_and_dim():
    def brightest(name):
        screen = SAMPLES[name]
        return light(pixels(painted(screen, Frame(luminance=(1.0,) * len(screen.targets)))))

    assert brightest("resting").max() < 0.31
    assert brightest("resting").mean() < 0.2 * brightest("locked").mean()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("steps", {"state": "moving"}),
        ("steps", {"title": "Other"}),
        ("steps", {"prompt": "Other"}),
        ("steps", {"battery": 0.3}),
        ("steps", {"engagement": 0.1}),
        ("steps", {"fatigue": 0.9}),
        ("steps", {"evidence": (0.9,) + (0.0,) * 7}),
        ("steps", {"cued": 1}),
        ("steps", {"pointed": 1}),
        ("steps", {"chosen": 1}),
        ("steps", {"marked": (1,)}),
        ("steps", {"practising": True}),
        ("speller", {"marked": (1,)}),
        *((name, {"notice": "Mind."}) for name in ("steps", "moving", "steering", "resting", "speller")),
        ("steps", {"quality": (*GOOD[:-1], ("Oz", "noisy"))}),
        ("moving", {"progress": 0.9}),
        ("moving", {"speed_mps": 0.1}),
        ("moving", {"destination": Pose(2, 2)}),
        ("moving", {"pose": Pose(5.5, 3.0, 2.0)}),
        ("speller", {"text": "TEA PLEASE"}),
        *((name, {"reason": "Another reason."}) for name in SAMPLES),
    ],
)
def test_each_thing_that_the_rider_is_told_shows(name, change):
    screen = SAMPLES[name]
    assert (pixels(painted(screen)) != pixels(painted(replace(screen, **change)))).any()


def test_the_chair_and_the_walls_are_where_the_map_has_them():
    screen = SAMPLES["moving"]
    surface = painted(screen)
    brush = Brush(surface)
    projection = Projection.fit(screen.view, brush.inset(brush.rect(layout.layout(screen).panel), 10))
    chair = np.argwhere((pixels(surface, layout.STAGE) == theme.GO).all(axis=2)).mean(axis=0)
    assert chair + brush.rect(layout.STAGE).topleft == pytest.approx(projection.point(5.5, 3.0), abs=2)
    places = np.random.default_rng(0).uniform((0, 0), FLAT.map.bounds[2:], (300, 2))
    drawn = [surface.get_at(tuple(map(int, projection.point(*place))))[:3] == theme.WALL for place in places]
    assert (
        np.mean(
            [
                wall == (FLAT.map.cells[FLAT.map.index(*at)] > 0)
                for wall, at in zip(drawn, places, strict=True)
            ]
        )
        > 0.96
    )


def test_the_photodiode_patch_is_white_during_a_flash_only():
    screen = SAMPLES["steps"]
    assert pixels(painted(screen, still(screen, 3), photodiode=True), layout.PHOTODIODE).min() == 255
    assert pixels(painted(screen, still(screen, 0), photodiode=True), layout.PHOTODIODE).max() == 0
    assert (pixels(painted(screen, still(screen, 3)), layout.PHOTODIODE) == theme.BACKGROUND).all()


def test_every_icon_is_its_own_picture():
    pictures = set()
    for name in ICONS:
        surface = pygame.Surface((48, 48))
        Brush(surface, 1).icon(name, (24, 24), 48, theme.WHITE)
        assert 0.03 < pixels(surface).mean() / 255 < 0.5, name
        pictures.add(pygame.image.tobytes(surface, "RGB"))
    assert len(pictures) == len(ICONS)
    assert icons.svg('"><unknown') == icons.svg("pin")


@settings(max_examples=40)
@given(
    name=st.sampled_from(sorted(SAMPLES)),
    words=st.text(max_size=30) | st.sampled_from(["W" * 900, "many words " * 90, "\0", " ", "\u200b\u0301"]),
    number=st.floats() | st.sampled_from([math.nan, -1.0, 1e300]),
)
def test_odd_text_and_numbers_never_hide_stop(name, words, number):
    screen = SAMPLES[name]
    items = tuple(item if item.icon == "stop" else Item(words, words, item.position) for item in screen.items)
    odd = replace(
        screen,
        items=items,
        quality=((words, "flat"), *GOOD),
        evidence=(number,) * 3,
        pose=Pose(number, number, number),
        **dict.fromkeys(("title", "prompt", "reason", "text"), words),
        **dict.fromkeys(("battery", "engagement", "fatigue", "progress", "speed_mps"), number),
    )
    expected = painted(replace(screen, evidence=odd.evidence))
    assert (pixels(painted(odd), layout.STOP) == pixels(expected, layout.STOP)).all()
