"""Rest: flicker and flashes end, but for one small, dim way to wake."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from edgebci.core.control.means import HeldTarget
from edgebci.core.control.picking import RENEW_TRIAL_S
from edgebci.core.scene.state import Target
from edgebci.formats.site.menu import Choice, Do

if TYPE_CHECKING:
    from edgebci.core.control.machine import Machine

AGAIN_WITHIN_S = 10.0
_WAKE = Choice("wake", "Wake", "rest", Do("stay"))


class Rest(HeldTarget):
    role = "wake"

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self._busy_s = -math.inf if machine.setup.resting else math.inf

    def tick(self) -> None:
        if self._since_s < math.inf:
            super().tick()
        machine, now_s = self.machine, self.machine.gate.now_s
        screen, after_s = machine.screen, machine.setup.interface.rest_after_s
        if screen.state not in ("locked", "fault") or machine.bell.reason or self._busy_s > now_s:
            self._busy_s = now_s
        elif after_s and now_s - self._busy_s >= after_s and (screen.targets or screen.items):
            self.begin()

    def begin(self, once: bool = False) -> None:
        """A lone tile has no rivals to soak up stray selections, so it must be picked twice."""
        machine, picker = self.machine, self.machine.means.picker
        if (hz := machine.means.gaze_hz) or picker is None:
            targets = (Target("wake", hz),) if hz else ()
            machine.show("resting", title="Resting", prompt="Look at the moon to wake.", targets=targets)
            return
        prompt = "Once more." if once else f"To wake: {picker.how}"
        picker.offer(
            "resting",
            (_WAKE,),
            lambda _: self.open() if once else self.begin(once=True),
            self.begin,
            title="Resting",
            prompt=prompt,
        )
        machine.set_timer((AGAIN_WITHIN_S if once else RENEW_TRIAL_S) * picker.patience, self.begin)

    def open(self) -> None:
        self._busy_s = self.machine.gate.now_s
        self.machine.show_locked()
