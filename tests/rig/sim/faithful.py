"""A closed loop without false stops, for the tests that are about something else."""

import math

from edgebci.core.control.stopping import CANCEL, STOP, ChooseStop, GazeAtStop
from edgebci.core.scene.layout import hit
from edgebci.rig.sim.world import World

MEANT_FOR_S = 3.0  # a decision lags the look that caused it


class FaithfulWorld(World):
    """Some days have a false STOP, and which ones changes with any decoder. Here it is passed over.

    A stop that the rider looked for still has to be decoded, and every other cause of a stop is left alone.
    """

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._looked_s = -math.inf
        machine = self.loop.engine.controller.interface
        stopper = machine.stoppers[0]
        if isinstance(stopper, GazeAtStop):
            on_event = stopper.on_event
            stopper.on_event = lambda event: not self._unwanted and on_event(event)
        elif isinstance(stopper, ChooseStop):
            on_choice = stopper.on_choice
            stopper.on_choice = lambda chosen, journey: (
                machine.show_moving(journey)  # as before the choice, and with no sign of presence
                if chosen in (STOP, CANCEL) and self._unwanted
                else on_choice(chosen, journey)
            )

    @property
    def _unwanted(self):
        return self.loop.engine.view.state == "moving" and self.now_s - self._looked_s > MEANT_FOR_S

    def step(self, behaviour):
        if behaviour.gaze:
            item, target = hit(self.screen, *behaviour.gaze)
            name = target.role if target else "" if item is None else self.screen.items[item].label
            if name in ("stop", STOP.label, CANCEL.label):
                self._looked_s = self.now_s
        return super().step(behaviour)
