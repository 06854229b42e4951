import math

import numpy as np
import pytest
from msgspec.structs import replace

from edgebci.core.navigation.clearance import UNSEEN, Clearance, as_fitted, condense
from edgebci.formats.errors import BadInput
from edgebci.formats.files import validated
from edgebci.formats.motion import Pose
from edgebci.formats.scans import Scan, read_scans
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.scanner import ScannerSettings, scanner_of

FITTED = ScannerSettings(front_m=0.5, rear_m=0.3, half_width_m=0.3)
AHEAD, BACK, LEFT, RIGHT = (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)


def scan_of(by_degree, elsewhere_m=5.0):
    ranges = np.full(360, elsewhere_m)
    for degrees, range_m in by_degree.items():
        ranges[np.array(degrees) % 360] = range_m
    return Scan(0.0, ranges, 0.0, math.radians(1))


def room(scan, motion, fitted=FITTED, since=None):
    return Clearance(fitted, condense(scan, fitted)).room(*motion, 1.5, since)


def first_touch_m(point, linear, angular):
    """By rolling the chair along in millimetres, with none of the code under test."""
    corners = [complex(x, y) for x in (0.5, -0.3) for y in (0.3, -0.3)]
    step_s = 0.001 / max(abs(linear + 1j * angular * corner) for corner in corners)
    for millimetres in range(1400):
        if -0.3 <= point.real <= 0.5 and abs(point.imag) <= 0.3:
            return millimetres / 1000
        point = (point - linear * step_s) * complex(math.cos(angular * step_s), -math.sin(angular * step_s))
    return math.inf


def test_no_curve_has_more_room_than_the_outline_really_has():
    random, touched = np.random.default_rng(1), 0
    for _ in range(300):
        degrees, range_m = int(random.integers(360)), random.uniform(0.35, 1.0)
        motion = random.uniform(0, 1) * random.choice([0, 1, 1]), random.uniform(-2, 2)
        true_m = first_touch_m(range_m * np.exp(1j * math.radians(degrees)), *motion)
        touched += 0 < true_m < math.inf
        assert true_m == 0 or room(scan_of({degrees: range_m}), motion).free_m <= true_m + 0.002
    assert touched > 40


def test_the_room_ahead_is_from_the_front_and_what_is_beside_the_lane_is_passed():
    assert room(scan_of({0: 1.205}), AHEAD).free_m == pytest.approx(0.7, abs=0.01)
    assert room(scan_of({25: 1.0}), AHEAD).free_m == math.inf
    assert room(scan_of({25: 1.0}), (1.0, 1.0)).free_m < 0.8


def test_a_turn_is_blocked_only_towards_something():
    scan = scan_of({50: 0.52})
    assert room(scan, LEFT).free_m < 0.2 and room(scan, RIGHT).free_m == math.inf


def test_the_way_gone_since_the_scan_comes_off_the_room():
    scan = scan_of({0: 1.205})
    assert room(scan, AHEAD, since=Pose(0.25)).free_m == pytest.approx(0.45, abs=0.01)
    assert room(scan, AHEAD, since=Pose(0, 0, 1)).free_m == math.inf


@pytest.mark.parametrize("range_m", [0.0, 0.1, 0.49])
def test_too_close_blocks_that_way_and_leaves_the_way_out(range_m):
    scan = scan_of({0: range_m})
    assert room(scan, AHEAD).free_m < 0.03 and room(scan, BACK).free_m == math.inf


def test_a_chair_that_stands_close_along_a_wall_can_leave_along_it_but_not_turn_into_it():
    wall = {degrees: 0.335 / math.sin(math.radians(degrees)) for degrees in range(8, 173)}
    assert room(scan_of(wall), AHEAD).free_m == math.inf and room(scan_of(wall), LEFT).free_m < 0.05


@pytest.mark.parametrize(
    ("scan", "fitted"),
    [
        (scan_of({range(165, 195): math.nan}), FITTED),
        (scan_of({}), replace(FITTED, hidden_deg=((178, -178),))),
        (scan_of({}), replace(FITTED, x_m=0.5, hidden_deg=((90, 270),), open_air=True)),
        (Scan(0.0, np.full(181, 5.0), -math.pi / 2, math.radians(1)), replace(FITTED, open_air=True)),
    ],
    ids=["no echo", "hidden", "hidden from the front edge", "half a turn"],
)
def test_what_is_not_seen_is_not_clear(scan, fitted):
    assert room(scan, BACK, fitted).seen_m < 0.01 and room(scan, AHEAD, fitted).seen_m > 2


def test_a_missing_echo_is_made_up_only_in_a_narrow_gap_or_where_a_wall_fades_or_in_the_open_air():
    wide = {range(-15, 15): math.nan}
    assert room(scan_of({range(-2, 3): math.nan, 3: 1.0}), AHEAD).free_m == pytest.approx(0.5, abs=0.02)
    assert UNSEEN in condense(scan_of(wide), FITTED)
    assert UNSEEN not in condense(scan_of(wide, 9.0), FITTED)
    assert UNSEEN not in condense(scan_of(wide), replace(FITTED, open_air=True))


@pytest.mark.parametrize("name", ["olin", "fr079", "wean_people"])
def test_the_gaps_in_real_scans_do_not_keep_a_chair_from_going_forward(real_data, name):
    scans = read_scans(real_data / "scans" / f"{name}.npz")[::20]
    ahead = np.array([np.roll(np.frombuffer(condense(scan, FITTED), np.uint8), 35)[:71] for scan in scans])
    assert (ahead == UNSEEN).any(axis=1).mean() < 0.02


def test_the_mounting_is_allowed_for():
    fitted = replace(FITTED, x_m=0.4, y_m=0.2, heading_deg=90, upside_down=True, hidden_deg=((170, 190),))
    scan = scan_of({90: 0.805, 270: 0.1})  # ahead of the chair, and the chair itself
    assert room(scan, AHEAD, fitted).free_m == pytest.approx(0.7, abs=0.01)
    upright = as_fitted(scan, fitted)
    assert upright.angles[np.nanargmin(upright.ranges)] == pytest.approx(-math.pi / 2)
    assert np.isnan(upright.ranges).sum() == 21


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"x_m": 0.7}, "outside"),
        ({"hidden_deg": [[0, 360]]}, "begins where"),
        ({"front_m": math.nan}, "front_m"),
    ],
)
def test_a_fitting_that_cannot_be_is_refused(keys, words):
    with pytest.raises(BadInput, match=words):
        validated({"front_m": 0.5, "rear_m": 0.3, "half_width_m": 0.3} | keys, ScannerSettings, "chair.toml")


def test_the_keys_under_navigation_still_give_a_scanner_and_its_outline():
    navigation = NavigationSettings("nav2", scan_topic="/scan", front_m=0.6)
    assert scanner_of(None, navigation) == ScannerSettings(
        kind="ros", front_m=0.6, rear_m=0.45, half_width_m=0.4
    )
    assert scanner_of(FITTED, navigation) is FITTED and scanner_of(None, NavigationSettings("nav2")) is None
