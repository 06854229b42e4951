import math
from pathlib import Path

import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.motion import Pose
from edgebci.formats.settings.site import SiteSettings
from edgebci.formats.site.icons import ICONS
from edgebci.formats.site.loading import load_site
from edgebci.formats.site.menu import Choice, GoTo, Head, Step
from edgebci.rig.sim.sites import example_site

VERSION_1 = Path(__file__).parents[2] / "formats" / "site-v1"
SOFA = '[[place]]\nlabel = "Sofa"\nx_m = 2.0\ny_m = 2.5\nheading_deg = 0\n'
STEP = '[[step]]\nlabel = "On"\ndistance_m = 1\n'


def nested(levels):
    groups = "".join(f'[[{".".join(["place"] * level)}]]\nlabel = "G"\n' for level in range(1, levels))
    return groups + SOFA.replace("place", ".".join(["place"] * levels))


@pytest.fixture
def load(tmp_path):
    def call(key, text, encoding="utf-8"):
        (tmp_path / "file.toml").write_bytes(text.encode(encoding))
        return load_site(
            SiteSettings(map_file=example_site("flat").map_file, **{key: str(tmp_path / "file.toml")})
        )

    return call


def test_without_files_there_are_built_in_steps_and_directions_and_no_places():
    site = load_site(SiteSettings())
    steps = {choice.name: choice.action for choice in site.steps.choices}
    assert len(steps) == 7 and list(steps)[:4] == ["forward", "backward", "left", "right"]
    assert steps["forward"].distance_m > 0 > steps["backward"].distance_m
    assert steps["left"].turn_rad > 0 > steps["right"].turn_rad
    assert all(isinstance(choice.action, Head) for choice in site.directions.choices)
    assert all(choice.icon in ICONS for choice in site.steps.choices + site.directions.choices)
    assert site.places is None and site.map is None


def test_version_1_files_open_whole():
    site = load_site(SiteSettings(str(VERSION_1 / "menus.toml"), str(VERSION_1 / "places.toml")))
    assert site.steps.choices == (
        Choice("two-metres", "Two metres", "forward", Step(2)),
        Choice("about", "About turn", "turn-around", Step(0, math.pi)),
    )
    assert site.directions.choices == (
        Choice("to-the-window", "To the window", "window", Head(-math.pi / 4)),
    )
    kitchen, door = site.places.choices
    assert (site.places.title, site.places.view) == ("Home", (-5, -5, 15, 10))
    assert door == Choice("front-door", "Front door", "pin", GoTo(Pose(-1, 0.5, 0)), (-1, 0.5))
    assert (kitchen.name, kitchen.action.menu.title, kitchen.action.menu.view) == (
        "küche",
        "Küche",
        (0, 0, 6, 5),
    )
    sink = Choice("kitchen-sink", "Sink", "kitchen", GoTo(Pose(2.5, 3, -math.pi / 2)), (2.5, 3))
    assert kitchen.action.menu.choices == (sink,)


def test_a_menu_that_the_file_leaves_out_stays_built_in(load):
    assert load("menus_file", STEP).directions == load_site(SiteSettings()).directions


def test_a_label_means_the_same_however_it_was_typed(load):
    (choice,) = load(
        "places_file", SOFA.replace("Sofa", " Ku\u0308che\u00a0Nord") + 'icon = "TV"'
    ).places.choices
    assert (choice.name, choice.label, choice.icon) == ("küche-nord", "Küche Nord", "tv")


def test_the_top_level_shows_the_whole_map_and_a_group_zooms_in(load):
    site = load("places_file", nested(4).replace("\n", "\r\n"), "utf-16")
    (group,) = site.places.choices
    assert site.places.view == site.map.bounds
    assert group.position == (2, 2.5) and group.action.menu.view == (0, 0.5, 4, 4.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "missing key `place`"),
        ("version = 2\n" + SOFA, "upgrade edgebci"),
        (SOFA.replace("x_m", "x"), "unknown key `x`"),
        (SOFA.replace("2.5", "2,5"), "line 4.*decimals take a point"),
        (SOFA.replace("2.5", "nan"), r"place\[0\].y_m"),
        (SOFA.replace("heading_deg = 0\n", ""), "'Sofa' needs x_m, y_m and heading_deg"),
        (SOFA.replace("2.0", "0.5"), "'Sofa' at x_m = 0.5.*in a wall"),
        (SOFA.replace("2.0", "140"), "off the map.*not pixels"),
        (SOFA + 'icon = "couch"\n', "icon 'couch' is not one of.*sofa"),
        (SOFA + 'icon = "stop"\n', "icon 'stop' is not one of"),
        (SOFA.replace("Sofa", "STOP"), "interface's own choices"),
        (SOFA.replace("Sofa", "So\\u001bfa"), "no control characters"),
        (SOFA + "view = [0, 0, 5, 5]\n", "takes no view"),
        ("view = [3, 0, 5, 5]\n" + SOFA, "take in its places"),
        (SOFA + SOFA.replace("place", "place.place"), "holds other places"),
        (SOFA * 2, "two entries have the label 'Sofa'"),
        (SOFA + nested(2), "two entries have the name 'sofa'"),
        (SOFA * 12, "length <= 11"),
        (nested(5), "over 4 levels"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_places_are_refused_with_the_cause(load, text, words):
    with pytest.raises(BadInput, match=f"file.toml.*{words}"):
        load("places_file", text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", r"has no \[\[step\]\]"),
        (STEP.replace("= 1", "= 100"), r"step\[0\].distance_m.*<= 3"),
        (STEP.replace("= 1", "= -2"), "distance_m.*>= -1"),
        (STEP + "turn_deg = 30\n", "not both"),
        (STEP.replace("= 1", "= 0"), "either distance_m or turn_deg"),
        ('[[direction]]\nlabel = "Left"\n', "missing key `turn_deg`"),
        (STEP * 2, "two entries"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_menus_are_refused_with_the_cause(load, text, words):
    with pytest.raises(BadInput, match=f"file.toml.*{words}"):
        load("menus_file", text)
