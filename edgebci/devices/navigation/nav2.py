"""Nav2 over rosbridge. Goals go out; velocities come back as requests to the safety gate."""

import contextlib
import math
import secrets
from dataclasses import dataclass
from typing import Literal

import msgspec
from msgspec.json import decode

from edgebci.devices.navigation import ros_messages as ros
from edgebci.devices.navigation.base import Senses
from edgebci.devices.navigation.directions import Directions
from edgebci.devices.navigation.nav2_feed import Nav2Feed
from edgebci.devices.navigation.ros_clock import AHEAD_S
from edgebci.devices.navigation.ros_outgoing import goal_arguments
from edgebci.devices.navigation.rosbridge import MALFORMED, NOT_OPEN, Rosbridge
from edgebci.devices.navigation.whereabouts import Whereabouts
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.inputs import NavigatorStatus
from edgebci.formats.motion import Goal
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.site.occupancy import OccupancyMap

VELOCITY_LIFE_S = 0.3  # counted from its stamp, or from the earliest time that it can have been sent
CANCEL_AGAIN_S = 0.25  # rosbridge loses a cancel that comes before Nav2 has accepted the goal
CANCEL_TIMEOUT_S = 3.0
ACCEPT_TIMEOUT_S = 4.0  # some rosbridges say nothing of a goal that Nav2 rejects
GOAL_TIMEOUT_S = 10.0  # without more feedback, or without a first velocity
RECOVERY_SETTLES_S = 1.0  # velocities from before a recovery may come for this long, through Nav2's smoother
_ONWARD_MPS = 0.02
_CANCEL_ALL_TIMEOUT_S = 2.0
_NOT_TAKEN = (
    "Nav2 did not take the goal. Check that it is active and has a first pose, navigation.action, and that rosbridge "
    "is 2.0 or later."
)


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
    recoveries: int = 0
    recovering_s: float | None = None  # since when

    def allows(self, linear_mps: float, now_s: float) -> bool:
        """Nav2 recovers by spinning and reversing, which the rider did not choose. It is over when it drives on."""
        if (
            self.recovering_s is not None
            and now_s - self.recovering_s > RECOVERY_SETTLES_S
            and linear_mps > _ONWARD_MPS
        ):
            self.recovering_s = None
        return self.recovering_s is None


class Nav2Navigator:
    def __init__(
        self, settings: NavigationSettings, floor: OccupancyMap | None = None, senses: Senses | None = None
    ) -> None:
        self._settings = settings
        self._directions = Directions(settings, floor, senses)
        self._feed = Nav2Feed(settings, senses) if senses and settings.publish_odometry else None
        self._whereabouts = Whereabouts()
        self._link: Rosbridge | None = None
        self._job: _Job | None = None
        self._action: _Action | None = None
        self._velocity = (0.0, 0.0)
        self._velocity_s = -math.inf

    def open(self) -> None:
        self.close()
        settings, link = self._settings, Rosbridge(self._settings.url, "navigator")
        self._link = link
        try:
            # Nav2 keeps a goal whose client has gone. An empty request cancels every goal.
            link.send(op="call_service", id="cancel-all", service=f"{settings.action}/_action/cancel_goal")
            link.wait(_CANCEL_ALL_TIMEOUT_S)
            if self._feed:
                self._feed.advertise(link)
            twist = "TwistStamped" if settings.velocity_stamped else "Twist"
            link.subscribe(settings.velocity_topic, f"geometry_msgs/msg/{twist}")
            link.subscribe(
                settings.pose_topic, "geometry_msgs/msg/PoseWithCovarianceStamped", throttle_rate=80
            )
            link.subscribe(settings.odometry_topic, "nav_msgs/msg/Odometry", throttle_rate=80)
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
        link, feed = self._open_link(), self._feed
        for message, since_s in link.receive(now_s):
            try:
                if isinstance(message, ros.Envelope):
                    self._take(message, since_s, now_s)
                    continue
            except MALFORMED:
                pass
            self._velocity_s = -math.inf  # it may have been the order to stop
        if self._action and self._wanted(self._action):
            self._watch(self._action, now_s)
        self._directions.look()
        job, pose = self._job, self._whereabouts.pose
        if feed:
            feed.step(link, pose, job is not None, now_s)
        if lost := bool(feed and (feed.placing or pose is None)):
            pose = None
        if job is None:
            return NavigatorStatus(pose=pose, lost=lost)
        steering = self._action and self._wanted(self._action) and now_s - self._velocity_s <= VELOCITY_LIFE_S
        linear_mps, angular_radps = self._velocity if steering else (0.0, 0.0)
        return NavigatorStatus(
            goal=job.goal.id,
            state=job.state,
            linear_mps=linear_mps,
            angular_radps=angular_radps,
            pose=pose,
            remaining_m=job.remaining_m,
            lost=lost,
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
        self._link = self._action = None
        self._whereabouts = Whereabouts()

    def _open_link(self) -> Rosbridge:
        if self._link is None:
            raise DeviceError(NOT_OPEN)
        return self._link

    def _wanted(self, action: _Action) -> bool:
        return action.job is self._job and action.job.state == "active"

    def _start(self, link: Rosbridge, job: _Job, now_s: float) -> None:
        try:
            pose = job.goal.pose or self._directions.end_of(job.goal, self._whereabouts.pose, now_s)
        except BadInput as refusal:
            _fail(job, str(refusal))
            return
        self._action = _Action(f"edgebci-{secrets.token_hex(8)}", job, now_s)  # ids are shared by all clients
        self._velocity_s = -math.inf
        link.send(
            op="send_action_goal",
            id=self._action.id,
            action=self._settings.action,
            action_type="nav2_msgs/action/NavigateToPose",
            feedback=True,
            args=goal_arguments(pose, self._settings.frame),
        )

    def _cancel(self, link: Rosbridge, action: _Action, now_s: float) -> None:
        if action.cancelled_s is None:
            action.cancelled_s = now_s
        if now_s - action.cancelled_s > CANCEL_TIMEOUT_S:  # a new link cancels every goal
            stuck = "Nav2 did not drop its goal when told to. Check that it is running."
            raise DeviceError(_NOT_TAKEN if action.feedback_s is None else stuck)
        if now_s - action.reminded_s >= CANCEL_AGAIN_S:
            action.reminded_s = now_s
            link.send(op="cancel_action_goal", id=action.id, action=self._settings.action)

    def _watch(self, action: _Action, now_s: float) -> None:
        if action.feedback_s is None:
            if now_s - action.sent_s > ACCEPT_TIMEOUT_S:
                _fail(action.job, _NOT_TAKEN)
        elif now_s - max(action.sent_s, action.feedback_s) > GOAL_TIMEOUT_S:
            _fail(action.job, "Nav2 has stopped answering. Check that it is running.")
        elif not action.has_steered and now_s - action.sent_s > GOAL_TIMEOUT_S:
            _fail(
                action.job,
                "Nav2 sends no fresh velocities. Check navigation.velocity_topic and velocity_stamped.",
            )

    def _take(self, envelope: ros.Envelope, since_s: float, now_s: float) -> None:
        action = self._action
        if envelope.op == "publish":
            self._take_topic(envelope.topic, envelope.msg, since_s, now_s)
        elif action is None or envelope.id != action.id:
            return
        elif envelope.op == "action_feedback":
            feedback = decode(envelope.values, type=ros.NavigateFeedback)
            action.feedback_s = since_s
            self._whereabouts.located(feedback.current_pose.flat(), feedback.current_pose.header.stamp_s)
            if feedback.number_of_recoveries > action.recoveries:
                action.recoveries, action.recovering_s = feedback.number_of_recoveries, now_s
                self._velocity_s = -math.inf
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

    def _take_topic(self, topic: str, message: msgspec.Raw, since_s: float, now_s: float) -> None:
        settings = self._settings
        if topic == settings.velocity_topic:
            self._take_velocity(message, since_s, now_s)
        elif topic == settings.odometry_topic:
            odometry = decode(message, type=ros.PoseWithCovarianceStamped)
            self._whereabouts.moved(odometry.pose.flat(), odometry.header.stamp_s)
        elif topic == settings.pose_topic:
            found = decode(message, type=ros.PoseWithCovarianceStamped)
            self._whereabouts.located(found.pose.flat(), found.header.stamp_s)
            if self._feed:
                self._feed.heard_pose(self._open_link().clock.ours_s(found.header.stamp_s))

    def _take_velocity(self, message: msgspec.Raw, since_s: float, now_s: float) -> None:
        if self._settings.velocity_stamped:
            stamped = decode(message, type=ros.TwistStamped)
            twist, stamp_s = stamped.twist, stamped.header.stamp_s
            if stamp_s:
                made_s = self._open_link().clock.ours_s(stamp_s)
                since_s = min(since_s, made_s) if made_s < now_s + AHEAD_S else -math.inf
        else:
            twist = decode(message, type=ros.Twist)
        # Until Nav2 reports on our goal, a velocity may be meant for someone else's.
        if (action := self._action) and action.feedback_s is not None:
            action.has_steered |= now_s - since_s <= VELOCITY_LIFE_S
            if action.allows(twist.linear.x, now_s):
                self._velocity, self._velocity_s = (twist.linear.x, twist.angular.z), since_s


def _fail(job: _Job, reason: str) -> None:
    job.state, job.reason = "failed", reason
