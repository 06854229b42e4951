"""What the engine reports. Each event is one JSON line; docs/command-line.md lists the keys."""

from typing import Any

import msgspec

from edgebci.formats.encoding import to_json


class Event(msgspec.Struct, frozen=True, tag_field="type", gc=False):
    t: float  # stream time, in seconds, of the newest sample used


class P300Selected(Event, frozen=True, tag="p300"):
    """At most one a trial."""

    options: tuple[int, ...]  # stimulus ids: one in a menu, column and row in a matrix
    probability: float


class CodeSelected(Event, frozen=True, tag="cvep"):
    """At most one a trial."""

    options: tuple[int, ...]  # the code, from 1. Item i of the screen shows code i + 1
    probability: float


class SsvepDetected(Event, frozen=True, tag="ssvep"):
    """Once a gaze."""

    hz: float


class SsvepEnded(Event, frozen=True, tag="ssvep_end"):
    """Follows every `ssvep`, as soon as the evidence for that gaze has gone."""

    hz: float


class SwitchPressed(Event, frozen=True, tag="switch"):
    pass


class ErrorSeen(Event, frozen=True, tag="errp"):
    """The rider's response says that the selection shown was wrong."""


class NoErrorSeen(Event, frozen=True, tag="errp_clear"):
    """The selection shown was judged, and stands."""


class MindState(Event, frozen=True, tag="mind"):
    engagement: float  # 0 to 1
    fatigue: float  # 0 to 1
    score: float = 0.0  # the cumulative neurofeedback reward, 0 to 1
    instant: float = 0.0  # the engagement of the last epoch alone, -1 to 1


class ControlState(Event, frozen=True, tag="control_state"):
    """Whether the rider is looking at the speller, judged by the flicker laid over it."""

    attending: bool


class ChannelReplaced(Event, frozen=True, tag="channel_replaced"):
    """A bad electrode is now interpolated from its neighbours."""

    channel: str


class ModelChanged(Event, frozen=True, tag="model"):
    decoder: str
    revision: int
    sample: int


class Command(Event, frozen=True, tag="command"):
    name: str


class Spelled(Event, frozen=True, tag="spelled"):
    text: str  # all that is on the speller's line


class StateChanged(Event, frozen=True, tag="state"):
    state: str
    reason: str


class Stopped(Event, frozen=True, tag="stop"):
    cause: str  # a short fixed word, for programs
    reason: str  # plain words, for people
    moving: bool


class StopReady(Event, frozen=True, tag="stop_ready"):
    """Whether the signal is good enough to move on. Only from `replay --as-moving`."""

    ready: bool
    hz: float | None  # STOP's, where it flickers
    stop_s: float | None
    reason: str


class Called(Event, frozen=True, tag="call"):
    """A call for a carer begins, or has been answered."""

    ringing: bool
    reason: str


class Said(Event, frozen=True, tag="said"):
    """A phrase or a spelled line, to be spoken."""

    text: str


class SignAsked(Event, frozen=True, tag="sign_asked"):
    """On a long move, the rider is asked to show that they are still there."""


class StartChecked(Event, frozen=True, tag="check"):
    """The check before the first move has ended."""

    passed: bool
    stop_s: float | None  # from the request to the stop, where that was soon enough
    reason: str


def json_line(event: Event | dict[str, Any]) -> str:
    return to_json(event).decode() + "\n"
