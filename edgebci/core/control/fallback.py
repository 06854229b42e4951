"""Which interface a rider gets: the one asked for if it can work, or else the next best."""

from edgebci.core.control.abilities import Abilities
from edgebci.core.control.cued import Cued
from edgebci.core.control.guarded import Outdoor, P300Only
from edgebci.core.control.hybrid import Hybrid
from edgebci.core.control.interface import Interface
from edgebci.core.control.pointer import Pointer
from edgebci.core.control.steering import Steering
from edgebci.formats.setup import Setup

_INTERFACES = {kind.name: kind for kind in (Hybrid, P300Only, Steering, Outdoor, Pointer)}
_FALLBACKS = ("hybrid", "p300", "steering", "pointer")


class Undrivable(Interface):
    def show_locked(self) -> None:
        self.show("locked", title="Locked", prompt="Ask your technician for a new calibration.")


def _lacking(name: str, setup: Setup, abilities: Abilities) -> str:
    """The first thing that this interface needs and does not have."""
    p300 = (abilities.p300, "a P300 decoder")
    consent = (setup.flicker_allowed, "consent to flicker")
    needs = {
        "hybrid": [p300, (len(abilities.ssvep_hz) >= 2, "an SSVEP decoder with two frequencies"), consent],
        "p300": [p300],
        "steering": [(len(abilities.ssvep_hz) >= 3, "an SSVEP decoder with three frequencies"), consent],
        "outdoor": [p300, (setup.has_navigator, "a navigator"), (setup.places is not None, "a places file")],
        "pointer": [(abilities.switch, "a switch decoder"), (setup.has_eye_tracker, "an eye tracker")],
    }
    return next((what for present, what in needs[name] if not present), "")


def choose_interface(setup: Setup, abilities: Abilities) -> tuple[type[Interface], str]:
    """The interface, and why it is not the one that was asked for."""
    if setup.cued:
        return Cued, ""
    wanted = setup.interface.kind
    lacking = _lacking(wanted, setup, abilities)
    if not lacking:
        return _INTERFACES[wanted], ""
    # Outdoor was chosen because flicker cannot be seen, so STOP must not come to depend on it.
    for name in ("p300", "pointer") if wanted == "outdoor" else _FALLBACKS:
        if not _lacking(name, setup, abilities):
            return _INTERFACES[name], f"The {wanted} interface needs {lacking}, so {name} is in use."
    return Undrivable, f"The {wanted} interface needs {lacking}, and no other can work."
