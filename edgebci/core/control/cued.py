"""Lets a recording drive a simulated chair. It was made with the menu open, so each decision is its own unlock."""

from edgebci.core.control.interface import Interface
from edgebci.formats.events import Event, P300Selected, SsvepDetected
from edgebci.formats.site.menu import Step


class Cued(Interface):
    """Stimulus n, or the n-th lowest frequency, is the n-th choice of the steps menu."""

    name = "cued"

    def show_locked(self) -> None:
        self.show("locked")

    def on_event(self, event: Event) -> None:
        if isinstance(event, P300Selected) and len(event.options) == 1:
            index = event.options[0] - 1
        elif isinstance(event, SsvepDetected):
            index = sorted(self.abilities.ssvep_hz).index(event.hz)
        else:
            return
        for choice in self.setup.steps.choices[index : index + 1]:
            if isinstance(choice.action, Step) and self.gate.unlock():
                self.command(choice.name)
                self.mover.start(choice.action)
                self.show("moving", title=choice.label)
