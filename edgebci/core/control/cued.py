"""Lets a recording drive a simulated chair. It was made with the menu open, so each decision is its own unlock."""

from edgebci.core.control.parts import Chooser, Stopper
from edgebci.core.hearing import Hearing
from edgebci.formats.events import CodeSelected, Event, P300Selected, SsvepDetected
from edgebci.formats.site.menu import Step


class NobodyRides(Stopper):
    def hearing(self) -> Hearing:
        return Hearing(0.0)


class Cues(Chooser):
    """Stimulus or code n, or the n-th lowest frequency, is the n-th choice of the steps menu."""

    def on_event(self, event: Event) -> bool:
        machine = self.machine
        if isinstance(event, P300Selected | CodeSelected) and len(event.options) == 1:
            index = event.options[0] - 1
        elif isinstance(event, SsvepDetected):
            index = sorted(machine.abilities.gaze_hz).index(event.hz)
        else:
            return False
        for choice in machine.setup.steps.choices[index : index + 1]:
            if isinstance(choice.action, Step) and machine.gate.unlock():
                machine.command(choice.name)
                machine.mover.start(choice.action)
                machine.show("moving", title=choice.label)
        return True
