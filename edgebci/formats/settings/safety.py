"""The [safety] table. Each bound here is the most that any chair may be given. docs/safety.md says why."""

from typing import Annotated

from msgspec import Meta

from edgebci.formats.settings.section import Section


class SafetySettings(Section, frozen=True):
    max_speed_mps: Annotated[float, Meta(ge=0.05, le=1.0)] = 0.5
    max_reverse_mps: Annotated[float, Meta(ge=0.05, le=0.4)] = 0.25
    max_turn_radps: Annotated[float, Meta(ge=0.1, le=1.0)] = 0.6
    max_acceleration_mps2: Annotated[float, Meta(ge=0.1, le=1.0)] = 0.5
    max_turn_acceleration_radps2: Annotated[float, Meta(ge=0.2, le=2.0)] = 1.0

    # The chair goes no faster than would take it this far in the time that the rider needs to stop it.
    max_stop_m: Annotated[float, Meta(ge=0.5, le=3.0)] = 1.5
    # How far it goes on one sign that the rider is still there, without a range sensor and with one.
    sign_every_m: Annotated[float, Meta(ge=2.0, le=10.0)] = 3.0
    sign_every_sighted_m: Annotated[float, Meta(ge=2.0, le=50.0)] = 15.0
    start_check: bool | None = None  # None: with a rider in the chair, and not on the bench

    # The furthest that one choice can take the chair.
    max_step_m: Annotated[float, Meta(ge=0.1, le=3.0)] = 2.0  # a fixed step, or one steering gaze
    max_direction_m: Annotated[float, Meta(ge=0.5, le=20.0)] = 5.0
    max_journey_m: Annotated[float, Meta(ge=1.0, le=2000.0)] = 100.0

    # With a tick and the link, this must stay inside the 250 ms from a lost signal to neutral.
    eeg_timeout_s: Annotated[float, Meta(ge=0.05, le=0.18)] = 0.15
    obstacle_margin_m: Annotated[float, Meta(ge=0.1, le=1.0)] = 0.15
    tired_speed_share: Annotated[float, Meta(ge=0.2, le=1.0)] = 0.6  # of each speed cap, under fatigue
