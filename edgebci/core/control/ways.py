"""The ways to drive, a row each, and which of them a rider gets."""

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.arrows import Arrows
from edgebci.core.control.coded import Codes, LookAtStop
from edgebci.core.control.cued import Cues, NobodyRides
from edgebci.core.control.menus import Menus, PlacesOnly
from edgebci.core.control.parts import Chooser, Need, Unlocker, Way
from edgebci.core.control.picking import Clicks, Flashes
from edgebci.core.control.presence import GazeAtGoOn, Moving, PointAtCarryOn, Presence
from edgebci.core.control.stopping import (
    ChooseStop,
    GazeAtStop,
    LookAway,
    PauseOrCancel,
    PointAtStop,
    SpareStop,
)
from edgebci.core.control.unlocking import HeldGaze, NoUnlock, TwoChoices, TwoGazes
from edgebci.formats.setup import Setup

_FLASHES = Need("a P300 decoder", lambda _, rider: rider.counts_flashes)
_TWO_GAZES = Need("an SSVEP decoder with two frequencies", lambda _, rider: len(rider.gaze_hz) >= 2)
_THREE_GAZES = Need("an SSVEP decoder with three frequencies", lambda _, rider: len(rider.gaze_hz) >= 3)
_CLICKS = Need("a switch decoder", lambda _, rider: rider.clicks)
_CONSENT = Need("consent to flicker", lambda chair, _: chair.flicker_allowed)
_CODES = Need("a decoder trained on its codes", lambda _, rider: rider.codes > 0)
_CODES_CONSENT = Need("consent to codes", lambda chair, _: chair.codes_allowed)
_NAVIGATOR = Need("a navigator", lambda chair, _: chair.has_navigator)
_PLACES = Need("a places file", lambda chair, _: chair.places is not None)
_TRACKER = Need("an eye tracker", lambda chair, _: chair.has_eye_tracker)
_OUTDOORS = (_FLASHES, _NAVIGATOR, _PLACES)

_ROWS = (
    # Its name, what it needs; how to unlock, to choose, to stop, to show presence, and to pick a tile.
    Way("hybrid", (_FLASHES, _TWO_GAZES, _CONSENT), HeldGaze, Menus, (GazeAtStop,), GazeAtGoOn, Flashes),
    Way("p300", (_FLASHES,), TwoChoices, Menus, (ChooseStop,), Presence, Flashes),
    Way("steering", (_THREE_GAZES, _CONSENT), TwoGazes, Arrows, (LookAway, SpareStop), Moving),
    Way("outdoor", _OUTDOORS, TwoChoices, PlacesOnly, (PauseOrCancel,), Presence, Flashes),
    Way("pointer", (_CLICKS, _TRACKER), TwoChoices, Menus, (PointAtStop,), PointAtCarryOn, Clicks),
    Way("coded", (_CODES, _CODES_CONSENT), TwoChoices, Menus, (LookAtStop,), Presence, Codes),
)
WAYS = {way.name: way for way in _ROWS}
CUED = Way("cued", (), Unlocker, Cues, (NobodyRides,), Moving)
UNDRIVABLE = Way("", (), NoUnlock, Chooser, (NobodyRides,), Moving)
_FALLBACKS = ("hybrid", "p300", "steering", "pointer", "coded")


def _lacking(name: str, setup: Setup, abilities: Abilities) -> str:
    return next((need.what for need in WAYS[name].needs if not need.met(setup, abilities)), "")


def choose_way(setup: Setup, abilities: Abilities) -> tuple[Way, str]:
    """The way that was asked for if it can work, or else the next best, and why."""
    if setup.as_moving:
        return Way(
            "cued", (), Unlocker, Chooser, (GazeAtStop if abilities.gaze_hz else ChooseStop,), Moving
        ), ""
    if setup.cued:
        return CUED, ""
    wanted = setup.interface.kind
    lacking = _lacking(wanted, setup, abilities)
    if not lacking:
        return WAYS[wanted], ""
    # Outdoor was chosen because flicker cannot be seen, so STOP must not come to depend on it.
    for name in ("p300", "pointer") if wanted == "outdoor" else _FALLBACKS:
        if not _lacking(name, setup, abilities):
            return WAYS[name], f"The {wanted} interface needs {lacking}, so {name} is in use."
    return UNDRIVABLE, f"The {wanted} interface needs {lacking}, and no other can work."
