"""edgebci/devices/scanner/ros.py, here because it shares this folder's rosbridge."""

import math

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edgebci.core.navigation.clearance import UNSEEN, Clearance, condense
from edgebci.devices.scanner import registry
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.scanner import scanner_of


class Bench:
    """Set up with the keys that came before the table [scanner]."""

    def __init__(self, server):
        navigation = NavigationSettings("nav2", server.url, scan_topic="/scan", front_m=0.6, rear_m=0.3)
        self.server, self.now_s, self.fitted = server, 0.0, scanner_of(None, navigation)
        self.scanner = registry.create(self.fitted, navigation)
        server.ranges = [4.0] * 360
        server.serve_opening(self.scanner)

    def run(self, seconds=0.1):
        for _ in range(round(seconds * 50)):
            self.server.listen()
            self.now_s += 0.02
            self.server.ros_s += 0.02
            self.server.step()
            scan = self.scanner.poll(self.now_s)
        return scan

    def free_m(self, linear_mps):
        return Clearance(self.fitted, condense(self.run(), self.fitted)).room(linear_mps, 0, 2).free_m


@pytest.fixture
def bench(server):
    bench = Bench(server)
    yield bench
    bench.scanner.close()


def test_the_room_is_measured_from_the_outline_in_the_navigation_table(server, bench):
    server.ranges[0], server.ranges[180] = 2.0, 1.0
    assert (bench.free_m(0.5), bench.free_m(-0.2)) == pytest.approx((1.4, 0.7), abs=0.03)


@pytest.mark.parametrize("reading", [-math.inf, 0.05])
def test_too_close_leaves_no_room(server, bench, reading):
    server.ranges[:3] = [reading] * 3
    assert bench.free_m(0.5) < 0.02


@pytest.mark.parametrize("reading", [math.inf, math.nan, 0.0, 9.0])
def test_no_echo_is_unseen(server, bench, reading):
    server.ranges[:40] = [reading] * 40
    assert set(condense(bench.run(), bench.fitted)[:40]) == {UNSEEN}


@pytest.mark.parametrize(("stamp_age_s", "middle_age_s"), [(0.1, 0.05), (1.5, 1.45), (0.0, 0.05)])
def test_a_scan_is_as_old_as_the_middle_of_its_sweep(server, bench, stamp_age_s, middle_age_s):
    server.stamp_age_s, server.scan_fields = stamp_age_s, {"time_increment": 0.1 / 360}
    scan = bench.run()
    assert bench.now_s - scan.t == pytest.approx(middle_age_s, abs=0.001)


def test_a_clockwise_scan_is_turned_round(server, bench):
    server.ranges[90], server.scan_fields = 1.0, {"angle_increment": -math.radians(1)}
    scan = bench.run()
    assert scan.angle_step > 0 and scan.angles[np.argmin(scan.ranges)] == pytest.approx(-math.pi / 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ranges": None}, "have stopped"),
        ({"scan_fields": {"header": {"stamp": {"sec": 5, "nanosec": 0}}}}, "have stopped"),
        ({"stamp_age_s": -10}, "in the future"),
        ({"as_cbor": set()}, "JSON"),
        ({"ranges": [1.0] * 9000}, "8192 beams"),
        ({"scan_fields": {"angle_min": math.nan}}, "cannot be read"),
    ],
    ids=["silent", "frozen", "another clock", "no CBOR", "too fine", "no angles"],
)
def test_scans_that_cannot_be_trusted_are_a_fault(server, bench, change, words):
    bench.run()
    vars(server).update(change)
    with pytest.raises(DeviceError, match=words):
        bench.run(2.7)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(at=st.integers(0, 200), noise=st.binary(min_size=1, max_size=6))
def test_a_damaged_scan_is_at_worst_a_device_error(server, bench, at, noise):
    server.ranges = None
    fields = {
        "angle_min": 0.0,
        "angle_increment": 0.5,
        "range_min": 0.1,
        "range_max": 8.0,
        "ranges": [1.0] * 9,
    }
    server.listen()
    server.publish("/scan", "sensor_msgs/msg/LaserScan", fields | {"header": server.header()})
    whole = server.queue.pop()
    server.queue.append(whole[:at] + noise + whole[at + len(noise) :])
    try:
        scan = bench.run(0.02)
    except DeviceError:
        return
    assert scan is None or len(condense(scan, bench.fitted)) == 360
