"""Scans from a ROS topic, over a link to rosbridge of their own."""

import contextlib

import msgspec
import numpy as np
from msgspec.json import decode

from edgebci.devices.navigation import ros_messages as ros
from edgebci.devices.navigation.rosbridge import Rosbridge
from edgebci.formats.errors import DeviceError
from edgebci.formats.scans import Scan
from edgebci.formats.settings.navigation import NavigationSettings


class RosScanner:
    def __init__(self, settings: NavigationSettings) -> None:
        self._url, self._topic = settings.url, settings.scan_topic or "/scan"
        self._link: Rosbridge | None = None

    def open(self) -> None:
        self.close()
        self._link = Rosbridge(self._url)
        self._link.send(op="subscribe", topic=self._topic, type="sensor_msgs/msg/LaserScan", queue_length=1)

    def poll(self, now_s: float) -> Scan | None:
        if self._link is None:
            raise DeviceError("The link to rosbridge is not open. Open it first.")
        for message, since_s in reversed(self._link.receive(now_s)):
            with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                envelope = decode(message, type=ros.Envelope)
                if since_s is not None and envelope.topic == self._topic:
                    scan = decode(envelope.msg, type=ros.LaserScan)
                    ranges = np.array(scan.ranges, float)
                    ranges[ranges < scan.range_min] = 0
                    return Scan(since_s, ranges, scan.angle_min, scan.angle_increment)
        return None

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None
