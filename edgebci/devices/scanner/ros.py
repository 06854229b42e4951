"""Scans from a ROS topic, over a link to rosbridge of their own.

They come as CBOR, because rosbridge's JSON has one `null` for too close, too far and failed.
"""

import math

import msgspec
import numpy as np

from edgebci.devices.navigation import ros_messages as ros
from edgebci.devices.navigation.ros_clock import AHEAD_S
from edgebci.devices.navigation.rosbridge import NOT_OPEN, Rosbridge
from edgebci.devices.scanner import cbor
from edgebci.formats.arrays import Array
from edgebci.formats.errors import DeviceError
from edgebci.formats.scans import MAX_BEAMS, Scan
from edgebci.formats.settings.navigation import NavigationSettings

# Some rosbridges never hear a scanner that started after they subscribed. A new link subscribes again.
SILENT_S = 2.5


class _Published(msgspec.Struct):
    msg: ros.LaserScan


class RosScanner:
    def __init__(self, settings: NavigationSettings) -> None:
        self._url, self._topic = settings.url, settings.scan_topic or "/scan"
        self._link: Rosbridge | None = None
        self._heard_s: float | None = None
        self._stamp_s = 0.0

    def open(self) -> None:
        self.close()
        self._link = Rosbridge(self._url, "scanner")
        self._link.subscribe(self._topic, "sensor_msgs/msg/LaserScan", compression="cbor")

    def poll(self, now_s: float) -> Scan | None:
        if self._link is None:
            raise DeviceError(NOT_OPEN)
        newest = None
        for message, since_s in self._link.receive(now_s):
            if isinstance(message, bytes):
                newest = message, since_s
            elif message and message.topic == self._topic:
                raise self._failure("come as JSON, which cannot tell too close from clear. Update rosbridge")
        timed = newest and newest[1] > -math.inf  # a probe came back before it
        scan = self._read(self._link, *newest, now_s) if newest and timed else None
        if scan or self._heard_s is None:
            self._heard_s = now_s
        if now_s - self._heard_s > SILENT_S:
            raise self._failure("have stopped. Check the scanner, its driver and navigation.scan_topic")
        return scan

    def _read(self, link: Rosbridge, message: bytes, since_s: float, now_s: float) -> Scan | None:
        try:
            scan = msgspec.convert(cbor.loads(message), _Published).msg
            ranges = _ranges(scan)
        except (msgspec.ValidationError, ValueError) as error:
            raise self._failure(f"cannot be read ({error}). Check its driver") from error
        stamp_s, half_sweep_s = scan.header.stamp_s, min(abs(scan.time_increment) * len(ranges), 0.5) / 2
        if stamp_s and stamp_s == self._stamp_s:  # a frozen driver
            return None
        self._stamp_s = stamp_s
        begun_s = link.clock.ours_s(stamp_s) if stamp_s else since_s - 2 * half_sweep_s
        if begun_s > now_s + AHEAD_S:
            raise self._failure("are stamped in the future. Run the scanner's driver on rosbridge's computer")
        t = min(begun_s + half_sweep_s, now_s - half_sweep_s)  # some drivers stamp the end of the sweep
        if scan.angle_increment < 0:
            last = scan.angle_min + scan.angle_increment * (len(ranges) - 1)
            return Scan(t, ranges[::-1], last, -scan.angle_increment)
        return Scan(t, ranges, scan.angle_min, scan.angle_increment)

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = self._heard_s = None

    def _failure(self, what: str) -> DeviceError:
        return DeviceError(f"The scans on {self._topic} {what}.")


def _ranges(scan: ros.LaserScan) -> Array:
    """Drivers mark a lost echo with NaN, 0 or infinity, and a black coat gives one too. So none of them is clear."""
    if not isinstance(scan.ranges, np.ndarray):
        raise ValueError("the ranges are not an array of floats")
    with np.errstate(invalid="ignore"):
        ranges = scan.ranges.astype(float)
    if not (2 <= len(ranges) <= MAX_BEAMS and scan.angle_increment):
        raise ValueError(f"a scan takes 2 to {MAX_BEAMS} beams, each at its own angle")
    ranges[(ranges == 0) | (ranges > scan.range_max)] = np.nan
    ranges[ranges < scan.range_min] = 0
    return ranges
