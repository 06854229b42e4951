"""Every means by which this rider can be heard, whichever way they drive, and which of them works now."""

from __future__ import annotations

import math
from operator import attrgetter
from typing import TYPE_CHECKING

from edgebci.core.control.coded import Codes
from edgebci.core.control.parts import Part
from edgebci.core.control.picking import Clicks, Flashes, Picker
from edgebci.core.control.scanning import ScanByClick, ScanByGaze
from edgebci.formats.events import Event, SsvepDetected, SsvepEnded

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

HOLD_S = 1.5  # a passing glance can trigger the detector, so the gaze must go on this long after it
_works = attrgetter("works")


class Means:
    """Best first: the way's own picker, then the others, and scanning last."""

    def __init__(self, machine: Machine) -> None:
        rider, chair, own = machine.abilities, machine.setup, machine.picker
        self._gazes_first = bool(machine.unlocker.flicker_hz)
        spare_hz = [hz for hz in rider.gaze_hz if hz not in machine.unlocker.flicker_hz]
        self._gaze = ScanByGaze(machine, spare_hz[0]) if spare_hz and chair.flicker_allowed else None
        others = {
            Flashes: rider.counts_flashes,
            Clicks: rider.clicks and chair.has_eye_tracker,
            Codes: bool(rider.codes) and chair.codes_allowed,
        }
        self.pickers: list[Picker] = [own] if machine.way.pick else []
        self.pickers += [kind(machine) for kind, has in others.items() if has and kind is not type(own)]
        self.pickers += filter(None, (self._gaze, ScanByClick(machine) if rider.clicks else None))
        if chair.cued:
            self.pickers, self._gaze = [], None
        # The signs that stop the chair are reported anyway, so asking about those first costs nothing.
        reported = set(machine.stoppers[0].signs)
        self._cheapest_first = sorted(self.pickers, key=lambda picker: not reported.issuperset(picker.signs))

    @property
    def any_works(self) -> bool:
        return any(map(_works, self._cheapest_first))

    @property
    def picker(self) -> Picker | None:
        """Where none is known to work, the first is still worth a try."""
        return next(filter(_works, self.pickers), next(iter(self.pickers), None))

    @property
    def gaze_hz(self) -> float | None:
        """The frequency for a lone target, where that serves better than tiles."""
        gaze = self._gaze
        if gaze and (self.picker is gaze or (self._gazes_first and (gaze.works or not self.any_works))):
            return gaze.flicker_hz[0]
        return None


class HeldTarget(Part):
    """A target that acts once a gaze at it has been held."""

    role = ""
    _since_s = math.inf

    def on_event(self, event: Event) -> bool:
        if not isinstance(event, SsvepDetected | SsvepEnded) or self.machine.role_of(event.hz) != self.role:
            return False
        self._since_s = self.machine.gate.now_s if isinstance(event, SsvepDetected) else math.inf
        return True

    def tick(self) -> None:
        if self._since_s == math.inf:
            return
        if all(target.role != self.role for target in self.machine.screen.targets):
            self._since_s = math.inf
        elif self.machine.gate.now_s - self._since_s >= HOLD_S:
            self._since_s = math.inf
            self.open()

    def open(self) -> None:
        raise NotImplementedError
