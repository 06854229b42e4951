import json
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from edgebci.cli import map as command
from edgebci.formats.motion import Pose
from edgebci.formats.position import read_position
from edgebci.formats.scans import read_scans, write_scans
from edgebci.formats.site.map_file import read_map, write_map
from edgebci.onboard.status import Status
from edgebci.rig.sim.devices.ld06 import EmulatedLd06
from edgebci.rig.sim.homes import home, pushed, scanned

SETTINGS = """
[amplifier]
[service]
socket_file = "none.sock"
[site]
map_file = "home.yaml"
{site}
[navigation]
kind = "{kind}"
position_file = "position.json"
[scanner]
port = "{folder}/scanner"
front_m = 0.6
rear_m = 0.4
half_width_m = 0.35
x_m = 0.5
hidden_deg = [[135, 225]]
"""


@pytest.fixture
def chair(tmp_path, cli, monkeypatch):
    """Runs a map command on a chair whose clock moves only while the command sleeps."""
    write_map(tmp_path / "home.yaml", home())
    state = SimpleNamespace(now_s=0.0, each_sleep=lambda: None, site="", kind="builtin")

    def sleep(seconds):
        state.now_s += seconds
        state.each_sleep()

    def run(*arguments):
        (tmp_path / "chair.toml").write_text(
            SETTINGS.format(folder=tmp_path, site=state.site, kind=state.kind)
        )
        return cli("map", *arguments, "--config", tmp_path / "chair.toml")

    monkeypatch.setattr(command, "time", SimpleNamespace(monotonic=lambda: state.now_s, sleep=sleep))
    state.run = run
    state.reports = lambda **fields: monkeypatch.setattr(
        command, "ask", lambda _: Status(**{"state": "locked", "bundle": "a"} | fields)
    )
    return state


def test_a_ride_becomes_a_map_and_a_picture_and_is_tracked_on_it(cli, tmp_path):
    write_scans(ride := tmp_path / "ride.npz", scanned(home(), pushed(((1.5, 1.5), (3.5, 1.5))), beams=180))
    status, out, _ = cli("map", "build", ride, "-o", tmp_path / "m.yaml")
    assert status == 0 and "never came back" in out
    with Image.open(tmp_path / "m.png") as picture:
        assert picture.width > 800
    for options in ((), ("--map", tmp_path / "m.yaml", "--start=-0.1,0,0")):
        rows = [json.loads(line) for line in cli("map", "track", ride, *options)[1].splitlines()]
        assert len(rows) == 41
        assert rows[-1] == pytest.approx(
            {"t": 4, "x_m": 2, "y_m": 0, "heading_rad": 0, "lost": False}, abs=0.05
        )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("track", "a.npz", "--map", "m.yaml"), "go together"),
        (("track", "a.npz", "--map", "m.yaml", "--start=1,nan,0"), "X,Y,HEADING"),
        (("build", "a.npz", "-o", "m.png"), "must end in .yaml"),
        (("locate",), "in one way"),
    ],
)
def test_mistakes_are_named(cli, arguments, words):
    status, _, err = cli("map", *arguments)
    assert status == 2 and words in err


@pytest.mark.parametrize("ending", ["ctrl-c", "unplugged"])
def test_recording_keeps_everything_however_it_ends(chair, tmp_path, ending):
    device = EmulatedLd06(tmp_path / "scanner", lambda _: home().ranges(1.5, 1.5, np.radians(range(360)), 10))
    end = device.unplug if ending == "unplugged" else lambda: signal.raise_signal(signal.SIGINT)
    chair.each_sleep = lambda: device.step(chair.now_s) if chair.now_s < 1.5 else end()
    status, out, err = chair.run("record", "-o", tmp_path / "ride.npz")
    device.unplug()
    scans = read_scans(tmp_path / "ride.npz")
    assert status == (ending == "unplugged") and f"Saved {len(scans)} scans" in out + err and len(scans) >= 12
    behind = abs(np.angle(np.exp(1j * scans[0].angles))) > 2.4
    assert np.isnan(scans[-1].ranges[behind]).all() and np.isfinite(scans[-1].ranges[~behind]).mean() > 0.9


def test_recording_does_not_take_the_scanner_from_the_service(chair, tmp_path):
    chair.reports()
    assert "Stop it first" in chair.run("record", "-o", tmp_path / "ride.npz")[2]


def test_a_place_is_marked_only_where_the_chair_knows_that_it_stands(chair, tmp_path):
    for fields, words in (({}, "map locate"), ({"pose": Pose(2, 1.5, 0), "speed_mps": 0.2}, "moving")):
        chair.reports(**fields)
        assert words in chair.run("mark", "Desk")[2] and not (tmp_path / "places.toml").exists()
    chair.reports(pose=Pose(2, 1.5, 0))
    status, out, _ = chair.run("mark", "Desk")
    assert status == 0 and "places_file =" in out and "x_m = 2" in (tmp_path / "places.toml").read_text()


@pytest.mark.parametrize(
    ("where", "pose"),
    [("desk", Pose(2, 1.5, 0)), ("--at=3,2,180", Pose(3, 2, np.pi)), ("--start", Pose(-0.5, 0, 0))],
)
def test_a_stopped_service_is_left_the_chairs_pose(chair, tmp_path, where, pose):
    (tmp_path / "p.toml").write_text('[[place]]\nlabel = "Desk"\nx_m = 2\ny_m = 1.5\nheading_deg = 0')
    chair.site = 'places_file = "p.toml"'
    assert "when it starts" in chair.run("locate", where)[1]
    assert read_position(tmp_path / "position.json.told", read_map(tmp_path / "home.yaml")) == pose


@pytest.mark.parametrize("arguments", [("mark", "Desk"), ("locate", "--at=2,1.5,0")])
def test_what_keeps_the_service_from_following_the_chair_is_named(chair, tmp_path, arguments):
    chair.reports(pose=Pose(2, 1.5, 0), faults={"scanner": "It is unplugged."})
    assert "It is unplugged." in chair.run(*arguments)[2] and not (tmp_path / "places.toml").exists()
    chair.reports(bundle="", reason="No bundle is installed.")
    assert "No bundle is installed." in chair.run(*arguments)[2]
    chair.kind = "none"
    assert "navigation.kind" in chair.run(*arguments)[2]


def test_a_place_just_marked_can_be_located_by_a_navigator_that_starts_slowly(chair, tmp_path):
    chair.reports(pose=Pose(2, 1.5, -0.001))
    assert "heading 0 degrees" in chair.run("mark", "Desk")[1]
    chair.each_sleep = lambda: chair.now_s > 15 and (tmp_path / "position.json.told").unlink(missing_ok=True)
    assert "found itself" in chair.run("locate", "Desk")[1]


def test_locate_says_whether_the_chair_agreed(chair, tmp_path):
    assert "not on the map's floor" in chair.run("locate", "--at=5,4,0")[2]
    chair.reports(pose=Pose(2.1, 1.5, 0))
    assert "did not take" in chair.run("locate", "--at=2,1.5,0")[2]
    chair.each_sleep = lambda: (tmp_path / "position.json.told").unlink(missing_ok=True)
    assert "found itself at x 2.10" in chair.run("locate", "--at=2,1.5,0")[1]
    chair.reports()
    assert "still lost" in chair.run("locate", "--at=2,1.5,0")[2]
