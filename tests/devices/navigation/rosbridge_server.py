"""A loopback server that speaks the rosbridge protocol and acts as a small Nav2, on the test's clock."""

import json
import math
import select
import socket
import struct
import threading

import cbor2
from websockets.frames import Frame, Opcode
from websockets.http11 import Request
from websockets.server import ServerProtocol

from edgebci.formats.motion import Pose

SUCCEEDED, CANCELLED, ABORTED = 4, 5, 6
EPOCH_S = 1_700_000_000  # ROS's clock when the test's reads 0
PATIENCE_S = 30  # for bytes to cross the loopback interface; only a broken test waits this long


class CountingSocket(socket.socket):
    sent = 0

    def send(self, data):
        count = super().send(data)
        self.sent += count
        return count


def ros_pose(pose):
    half = pose.heading_rad / 2
    return {
        "position": {"x": pose.x_m, "y": pose.y_m, "z": 0.0},
        "orientation": {"x": 0.0, "y": 0.0, "z": math.sin(half), "w": math.cos(half)},
    }


class RosbridgeServer:
    def __init__(self):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.settimeout(PATIENCE_S)
        self.url = f"ws://127.0.0.1:{self.listener.getsockname()[1]}"
        self.connection = self.client = None
        self.heard = []
        self.goal = None  # the message that started the running goal
        self.pose, self.velocity, self.remaining_m, self.ranges = Pose(), (0.4, 0.1), 5.0, None
        self.stamped = False
        self.goals_block = False  # send_action_goals_in_new_thread is false
        self.cancels_to_lose = 0
        self.gives_feedback = True
        self.stalled = False  # what it sends waits in its queue, which pongs bypass
        self.rejects = False  # as 2.1.0 does it: with no result
        self.recoveries = 0
        self.odometry = None
        self.ros_s = EPOCH_S  # the test keeps it going
        self.stamp_age_s = 0.0  # of velocities and scans
        self.scan_fields = {}

    def header(self, age_s=0.0):
        sec, nanosec = divmod(round((self.ros_s - age_s) * 1e9), 10**9)
        return {"stamp": {"sec": sec, "nanosec": nanosec}}

    def published(self, topic):
        return [
            message["msg"]
            for message in self.heard
            if message["op"] == "publish" and message["topic"] == topic
        ]

    def connect(self, address, timeout):
        """Stands in for socket.create_connection, so that `step` can wait for exactly what was sent."""
        assert address == self.listener.getsockname()
        self.client = CountingSocket()
        self.client.settimeout(PATIENCE_S)
        self.client.connect(address)
        return self.client

    def serve_opening(self, navigator):
        thread = threading.Thread(target=self._accept)
        thread.start()
        try:
            navigator.open()
        finally:
            thread.join()

    def _accept(self):
        self.hang_up()
        self.connection, _ = self.listener.accept()
        self.connection.settimeout(PATIENCE_S)
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.protocol, self.received, self.waiting, self.topics = ServerProtocol(), 0, [], {}
        self.busy, self.queue, self.advertised, self.as_cbor = False, [], {}, set()
        already = len(self.heard)
        while not any(m["op"] == "call_service" or "compression" in m for m in self.heard[already:]):
            self._read()
            self._work()
            self._unqueue()
            self.connection.sendall(b"".join(self.protocol.data_to_send()))

    def step(self):
        self.listen()
        linear_mps, angular_radps = self.velocity or (0, 0)
        twist = {"linear": {"x": linear_mps, "y": 0, "z": 0}, "angular": {"x": 0, "y": 0, "z": angular_radps}}
        if self.goal and self.gives_feedback:
            values = {"current_pose": {"pose": ros_pose(self.pose)}, "distance_remaining": self.remaining_m}
            values["number_of_recoveries"] = self.recoveries
            self.send(op="action_feedback", id=self.goal["id"], action=self.goal["action"], values=values)
        if self.goal and self.velocity:
            kind, message = (
                ("TwistStamped", {"header": self.header(self.stamp_age_s), "twist": twist})
                if self.stamped
                else ("Twist", twist)
            )
            self.publish("/cmd_vel", f"geometry_msgs/msg/{kind}", message)
        if self.odometry:
            message = {"header": self.header(), "pose": {"pose": ros_pose(self.odometry)}}
            self.publish("/odom", "nav_msgs/msg/Odometry", message)
        if self.pose:
            message = {
                "header": self.header(),
                "pose": {"pose": ros_pose(self.pose), "covariance": [0.0] * 36},
            }
            self.publish("/amcl_pose", "geometry_msgs/msg/PoseWithCovarianceStamped", message)
        if self.ranges:
            scan = {"angle_min": 0.0, "angle_increment": math.radians(1), "range_min": 0.1, "range_max": 8.0}
            scan |= {"header": self.header(self.stamp_age_s), "ranges": self.ranges} | self.scan_fields
            self.publish("/scan", "sensor_msgs/msg/LaserScan", scan)
        self._unqueue()
        if unsent := b"".join(self.protocol.data_to_send()):
            self.connection.sendall(unsent)
            select.select([self.client], [], [], PATIENCE_S)

    def listen(self):
        while self.received < self.client.sent:
            self._read()
        self._work()

    def send(self, **message):
        self.queue.append(json.dumps(message))

    def publish(self, topic, kind, message):
        if self.topics.get(topic) != kind:
            return
        if topic in self.as_cbor:
            ranges = cbor2.CBORTag(85, struct.pack(f"<{len(message['ranges'])}f", *message["ranges"]))
            self.queue.append(
                cbor2.dumps({"op": "publish", "topic": topic, "msg": message | {"ranges": ranges}})
            )
        else:
            self.send(op="publish", topic=topic, msg=message)

    def _unqueue(self):
        while self.queue and not self.stalled:
            if isinstance(message := self.queue.pop(0), bytes):
                self.protocol.send_binary(message)
            else:
                self.protocol.send_text(message.encode())

    def finish(self, status, values=None, result=True):
        goal, self.goal = self.goal, None
        if self.busy and self.protocol.close_rcvd is None:
            self.send(
                op="action_result",
                id=goal["id"],
                action=goal["action"],
                status=status,
                result=result,
                values=values or {},
            )
        self.busy = False

    def goals(self):
        return [message for message in self.heard if message["op"] == "send_action_goal"]

    def hang_up(self):
        if self.connection:
            self.connection.close()

    def close(self):
        self.hang_up()
        self.listener.close()

    def _read(self):
        data = self.connection.recv(1 << 16)
        assert data, "the client hung up"
        self.received += len(data)
        self.protocol.receive_data(data)
        for event in self.protocol.events_received():
            if isinstance(event, Request):
                self.protocol.send_response(self.protocol.accept(event))
            elif isinstance(event, Frame) and event.opcode is Opcode.TEXT:
                self.waiting.append(json.loads(bytes(event.data)))

    def _work(self):
        while self.waiting and not (self.goals_block and self.busy):
            message = self.waiting.pop(0)
            self.heard.append(message)
            if message["op"] == "subscribe":
                self.topics[message["topic"]] = message["type"]
                if message.get("compression") == "cbor":
                    self.as_cbor.add(message["topic"])
            elif message["op"] == "advertise":
                self.advertised[message["topic"]] = message["type"]
            elif message["op"] == "publish":
                stamped = message["msg"] | {"header": self.header() | message["msg"].get("header", {})}
                self.publish(message["topic"], self.advertised[message["topic"]], stamped)
            elif message["op"] == "send_action_goal" and not self.rejects:
                assert message["action_type"] == "nav2_msgs/action/NavigateToPose"
                self.goal, self.busy = message, True
            elif message["op"] == "cancel_action_goal" and self.goal and message["id"] == self.goal["id"]:
                self.cancels_to_lose -= 1
                if self.cancels_to_lose < 0:
                    self.finish(CANCELLED)
            elif message.get("service") == "/navigate_to_pose/_action/cancel_goal":
                self.goal = None
                self.send(op="service_response", id=message["id"], result=True, values={"return_code": 0})
