"""Nav2 over rosbridge. Goals go out; velocities come back as requests to the safety gate."""

import contextlib
import math
import secrets
from dataclasses import dataclass
from typing import Literal

import msgspec
import numpy as np
from msgspec.json import decode

from edgebci.devices.navigation import ros_messages as ros
from edgebci.devices.navigation.rosbridge import Rosbridge
from edgebci.formats.errors import DeviceError
from edgebci.formats.inputs import NavigatorStatus
from edgebci.formats.motion import Goal, Pose
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.site.occupancy import OccupancyMap

VELOCITY_LIFE_S = 0.3  # counted from the earliest time that it can have been sent
SCAN_LIFE_S = 0.6
CANCEL_AGAIN_S = 0.25  # rosbridge loses a cancel that comes before Nav2 has accepted the goal
CANCEL_TIMEOUT_S = 3.0
GOAL_TIMEOUT_S = 10.0  # without feedback, or without a first velocity
_CANCEL_ALL_TIMEOUT_S = 2.0
_STAND_OFF_M = 0.3  # from whatever ends a direction


@dataclass
class _Job:
    goal: Goal
    state: Literal["active", "arrived", "failed"] = "active"
    reason: str = ""
    remaining_m: float | None = None


@dataclass
class _Action:
    """A goal that Nav2 may be working on. There is never more than one, because a velocity does not say
    which goal it serves: the next goal is sent only when this one has its result.
    """

    id: str
    job: _Job
    sent_s: float
    feedback_s: float | None = None
    has_steered: bool = False
    cancelled_s: float | None = None
    reminded_s: float = -math.inf


class Nav2Navigator:
    def __init__(self, settings: NavigationSettings, floor: OccupancyMap | None = None) -> None:
        self._settings, self._floor = settings, floor
        self._link: Rosbridge | None = None
        self._job: _Job | None = None
        self._action: _Action | None = None
        self._pose: Pose | None = None
        self._velocity = (0.0, 0.0)
        self._velocity_s = self._scan_s = -math.inf
        self._scan: ros.LaserScan | None = None
        self._room: tuple[float | None, float | None] = (None, None)

    def open(self) -> None:
        self.close()
        settings, link = self._settings, Rosbridge(self._settings.url)
        self._link = link
        try:
            # Nav2 keeps a goal whose client has gone. An empty request cancels every goal.
            link.send(op="call_service", id="cancel-all", service=f"{settings.action}/_action/cancel_goal")
            link.wait(_CANCEL_ALL_TIMEOUT_S)
            twist = "TwistStamped" if settings.velocity_stamped else "Twist"
            for topic, kind, throttle_ms in (
                (settings.velocity_topic, f"geometry_msgs/msg/{twist}", 0),
                (settings.pose_topic, "geometry_msgs/msg/PoseWithCovarianceStamped", 100),
                (settings.scan_topic, "sensor_msgs/msg/LaserScan", 100),
            ):
                if topic:
                    link.send(
                        op="subscribe", topic=topic, type=kind, throttle_rate=throttle_ms, queue_length=1
                    )
        except DeviceError:
            self.close()
            raise

    def follow(self, goal: Goal | None, now_s: float) -> None:
        link = self._open_link()
        if goal is None:
            self._job = None
        elif self._job is None or self._job.goal.id != goal.id:
            self._job = _Job(goal)
        if self._action and not self._wanted(self._action):
            self._cancel(link, self._action, now_s)
        elif self._action is None and self._job and self._job.state == "active":
            self._start(link, self._job, now_s)

    def poll(self, now_s: float) -> NavigatorStatus:
        for message, since_s in self._open_link().receive(now_s):
            try:
                self._take(decode(message, type=ros.Envelope), -math.inf if since_s is None else since_s)
            except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                self._velocity_s = -math.inf  # it may have been the order to stop
        if self._action and self._wanted(self._action):
            self._watch(self._action, now_s)
        ahead_m, behind_m = self._room
        if self._settings.scan_topic and now_s - self._scan_s > SCAN_LIFE_S:
            ahead_m = behind_m = 0.0
        job = self._job
        if job is None:
            return NavigatorStatus(pose=self._pose, ahead_m=ahead_m, behind_m=behind_m)
        steering = self._action and self._wanted(self._action) and now_s - self._velocity_s <= VELOCITY_LIFE_S
        linear_mps, angular_radps = self._velocity if steering else (0.0, 0.0)
        return NavigatorStatus(
            goal=job.goal.id,
            state=job.state,
            linear_mps=linear_mps,
            angular_radps=angular_radps,
            pose=self._pose,
            remaining_m=job.remaining_m,
            ahead_m=ahead_m,
            behind_m=behind_m,
            reason=job.reason,
        )

    def close(self) -> None:
        if self._link:
            if self._action:
                with contextlib.suppress(DeviceError):
                    self._link.send(op="cancel_action_goal", id=self._action.id, action=self._settings.action)
            self._link.close()
        if self._job and self._job.state == "active":  # so that a new link does not take it up again
            _fail(self._job, "The link to the navigator was lost.")
        self._link = self._action = self._pose = None
        self._scan_s = -math.inf

    def _open_link(self) -> Rosbridge:
        if self._link is None:
            raise DeviceError("The link to rosbridge is not open. Open it first.")
        return self._link

    def _wanted(self, action: _Action) -> bool:
        return action.job is self._job and action.job.state == "active"

    def _start(self, link: Rosbridge, job: _Job, now_s: float) -> None:
        pose = job.goal.pose or self._end_of_direction(job, now_s)
        if pose is None:
            return
        self._action = _Action(f"edgebci-{secrets.token_hex(8)}", job, now_s)  # ids are shared by all clients
        self._velocity_s = -math.inf
        link.send(
            op="send_action_goal",
            id=self._action.id,
            action=self._settings.action,
            action_type="nav2_msgs/action/NavigateToPose",
            feedback=True,
            args=ros.goal_arguments(pose, self._settings.frame),
        )

    def _end_of_direction(self, job: _Job, now_s: float) -> Pose | None:
        """Short of the first wall that way. Nav2 would reach a point beyond it through other rooms."""
        if self._pose is None:
            _fail(job, "The navigator does not know where the chair is.")
            return None
        x_m, y_m, heading_rad = self._pose.x_m, self._pose.y_m, self._pose.heading_rad + job.goal.turn_rad
        cos, sin, front_m = math.cos(heading_rad), math.sin(heading_rad), self._settings.front_m
        room_m = None
        if self._floor:
            limit_m = job.goal.max_distance_m + front_m + _STAND_OFF_M
            sides = np.linspace(-1, 1, 5) * self._settings.half_width_m
            rays = (
                self._floor.ranges(x_m - s * sin, y_m + s * cos, np.array([heading_rad]), limit_m)
                for s in sides
            )
            room_m = float(min(ray[0] for ray in rays)) - front_m
        elif self._scan and now_s - self._scan_s <= SCAN_LIFE_S:
            room_m = self._scan.free_travel(job.goal.turn_rad, front_m, self._settings.half_width_m)
        if room_m is None:
            _fail(job, "No map or range sensor shows whether there is room that way.")
            return None
        distance_m = min(max(0.0, room_m - _STAND_OFF_M), job.goal.max_distance_m)
        return Pose(x_m + distance_m * cos, y_m + distance_m * sin, heading_rad)

    def _cancel(self, link: Rosbridge, action: _Action, now_s: float) -> None:
        if action.cancelled_s is None:
            action.cancelled_s = now_s
        if now_s - action.cancelled_s > CANCEL_TIMEOUT_S:  # a new link cancels every goal
            raise DeviceError(
                "Nav2 did not drop its goal when told to. Check that it is running, and start rosbridge with "
                "send_action_goals_in_new_thread:=true, or a cancel waits behind its own goal."
            )
        if now_s - action.reminded_s >= CANCEL_AGAIN_S:
            action.reminded_s = now_s
            link.send(op="cancel_action_goal", id=action.id, action=self._settings.action)

    def _watch(self, action: _Action, now_s: float) -> None:
        if now_s - max(action.sent_s, action.feedback_s or action.sent_s) > GOAL_TIMEOUT_S:
            _fail(action.job, "Nav2 does not answer. Check that it is running, and navigation.action.")
        elif not action.has_steered and now_s - action.sent_s > GOAL_TIMEOUT_S:
            _fail(
                action.job, "Nav2 sends no velocities. Check navigation.velocity_topic and velocity_stamped."
            )

    def _take(self, envelope: ros.Envelope, since_s: float) -> None:
        action = self._action
        if envelope.op == "publish":
            self._take_topic(envelope.topic, envelope.msg, since_s)
        elif action is None or envelope.id != action.id:
            return
        elif envelope.op == "action_feedback":
            feedback = decode(envelope.values, type=ros.NavigateFeedback)
            action.feedback_s, self._pose = since_s, feedback.current_pose.flat()
            # Nav2 says 0 until it has a path.
            action.job.remaining_m = feedback.distance_remaining or action.job.remaining_m
        elif envelope.op == "action_result":
            self._action = None
            if action.job.state != "active":
                return
            if envelope.status == ros.SUCCEEDED:  # `result` is true even of a goal that was aborted
                action.job.state, action.job.remaining_m = "arrived", 0.0
                return
            _fail(action.job, "The navigator could not get there.")
            values = decode(envelope.values, type=ros.NavigateResult | str | None)
            if detail := (values.error_msg if isinstance(values, ros.NavigateResult) else values):
                action.job.reason = f"The navigator could not get there: {' '.join(detail.split())[:120]}"

    def _take_topic(self, topic: str, message: msgspec.Raw, since_s: float) -> None:
        settings = self._settings
        if topic == settings.velocity_topic:
            stamped = settings.velocity_stamped
            twist = (
                decode(message, type=ros.TwistStamped).twist if stamped else decode(message, type=ros.Twist)
            )
            # Until Nav2 reports on our goal, a velocity may be meant for someone else's.
            if self._action and self._action.feedback_s is not None:
                self._velocity, self._velocity_s = (twist.linear.x, twist.angular.z), since_s
                self._action.has_steered = True
        elif topic == settings.pose_topic:
            self._pose = decode(message, type=ros.PoseWithCovarianceStamped).pose.flat()
        elif topic == settings.scan_topic:
            scan = decode(message, type=ros.LaserScan)
            self._scan, self._scan_s = scan, since_s
            ahead_m = scan.free_travel(0.0, settings.front_m, settings.half_width_m)
            self._room = ahead_m, scan.free_travel(math.pi, settings.rear_m, settings.half_width_m)


def _fail(job: _Job, reason: str) -> None:
    job.state, job.reason = "failed", reason
