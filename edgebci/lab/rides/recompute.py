"""Runs a ride log through the engine again."""

import math
from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from edgebci import __version__
from edgebci.core.engine import Engine
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.bundle.format import parse_bundle
from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.events import Event
from edgebci.formats.ridelog import RideLog, Samples

_TOLERANCE = 1e-6  # processors round probabilities differently; times and choices must be the same


def bundle_of(log: RideLog) -> Bundle:
    return parse_bundle(log.header.bundle, f"The bundle in {log.path}")


def samples_of(log: RideLog, item: Samples, channels: int) -> Array:
    if len(item.data) % (4 * channels):
        raise BadInput(f"{log.path} holds samples that do not fit its bundle. Copy the log again.")
    return np.frombuffer(item.data, "<f4").reshape(-1, channels)


def logged_events(log: RideLog) -> Iterator[dict[str, Any]]:
    """For an earlier version: today's engine would stop, slow and decode otherwise than the one that rode."""
    for tick in log.ticks():
        yield from tick.events


def replay_log(log: RideLog) -> Iterator[Event]:
    """The ride's events, computed afresh. Raises at the first tick that differs from what was logged."""
    bundle = bundle_of(log)
    engine = Engine(bundle, log.header.setup)
    for tick in log.ticks():
        for item in tick.inputs:
            if isinstance(item, Samples):
                engine.push(samples_of(log, item, len(bundle.channels)).astype(np.float64))
            else:
                engine.feed(item)
        engine.take_lessons()  # what was learned from them is in the log
        events = engine.take_events()
        yield from events
        found = (msgspec.to_builtins(events), msgspec.structs.astuple(engine.motion))
        if not _same(found, (tick.events, tick.motion)):
            raise EdgeBciError(
                f"The replay differs from the ride at {engine.received / bundle.rate:.2f} s: the log has "
                f"{tick.events} and motion {tick.motion}, the replay {found[0]} and {found[1]}. "
                f"The chair ran edgebci {log.header.release} and this is {__version__}: replay with the same release."
            )


def _same(found: object, logged: object) -> bool:
    if isinstance(found, dict) and isinstance(logged, dict):  # a later release may add keys
        return all(_same(found.get(key), value) for key, value in logged.items())
    if isinstance(found, list | tuple) and isinstance(logged, list | tuple):
        return len(found) == len(logged) and all(map(_same, found, logged))
    if isinstance(found, float) and isinstance(logged, float):
        return math.isclose(found, logged, rel_tol=0, abs_tol=_TOLERANCE)
    return found == logged
