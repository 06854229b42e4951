import math

import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.motion import Pose
from edgebci.formats.site.marking import mark_place
from edgebci.formats.site.menu import leaves
from edgebci.formats.site.occupancy import OccupancyMap
from edgebci.formats.site.places_file import read_places

FLOOR = OccupancyMap(np.zeros((20, 20), np.int8), 0.5)
HERE = Pose(3.004, 4, math.pi / 2)
TEXT = """# Measured in May
[[place]]
label = "Kitchen"

  [[place.place]]
  label = "Sink"
  x_m = 1  # clear of the bin
  y_m = 2.0
  heading_deg = 0

# Ask before moving this one
[[place]]
label = "Bed"
x_m = 8
y_m = 8
heading_deg = 90
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "places.toml").write_text(TEXT)
    return tmp_path / "places.toml"


def test_the_first_place_makes_the_file_and_a_label_stays_text(tmp_path):
    mark_place(path := tmp_path / "new.toml", FLOOR, label := 'Zoë\'s "desk" \\1 #', HERE, icon="desk")
    (place,) = read_places(path, FLOOR).choices
    assert (place.label, place.icon, place.action.pose) == (label, "desk", Pose(3, 4, math.pi / 2))


def test_places_go_into_their_groups_and_every_line_is_kept(path):
    for label, group in (("Table", "kitchen"), ("Door", ""), ("Sofa", "Lounge")):
        mark_place(path, FLOOR, label, HERE, group)
    menu, lines = read_places(path, FLOOR), iter(path.read_text().splitlines())
    assert [choice.label for choice in menu.choices] == ["Kitchen", "Bed", "Door", "Lounge"]
    assert [choice.label for choice in leaves(menu)] == ["Sink", "Table", "Bed", "Door", "Sofa"]
    assert all(line in lines for line in TEXT.splitlines())
    assert 'this one\n[[place]]\nlabel = "Bed"' in path.read_text()


def test_moving_changes_three_numbers_and_keeps_line_ends_mode_and_links(path):
    path.write_bytes(TEXT.replace("\n", "\r\n").encode())
    path.chmod(0o640)
    (link := path.with_name("link.toml")).symlink_to(path)
    mark_place(link, FLOOR, "sink", HERE, move=True)
    expected = TEXT.replace("= 1 ", "= 3.0 ").replace("2.0", "4").replace("deg = 0", "deg = 90")
    assert path.read_bytes() == expected.replace("\n", "\r\n").encode()
    assert path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (TEXT, {"label": "bed"}, "--move"),
        (TEXT, {"label": "Stop"}, "own choices"),
        (TEXT, {"pose": Pose(30, 0, 0)}, "off the map"),
        (TEXT, {"group": "Bed"}, "holds other places"),
        (TEXT, {"move": True}, "0 places"),
        ("version = 2\n" + TEXT, {}, "upgrade"),
        ('place = [{label = "A", x_m = 1, y_m = 1, heading_deg = 0}]', {}, "x_m = 3.0, y_m = 4"),
    ],
)
def test_a_refusal_leaves_the_file_alone(path, text, options, words):
    path.write_text(text)
    with pytest.raises(BadInput, match=words):
        mark_place(path, FLOOR, **{"label": "Desk", "pose": HERE} | options)
    assert path.read_text() == text
