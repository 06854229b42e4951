"""What a rider can do with the chair locked: spell, and practise for a decoder that began without labels."""

from edgebci.core.control import speller
from edgebci.core.control.parts import Part
from edgebci.core.scene.state import Target
from edgebci.formats.events import ControlState, Event, P300Selected, Spelled, SwitchPressed
from edgebci.formats.site.menu import Choice, Do

PRACTICE_TRIAL_S = 16.0
_PRACTICE = tuple(
    Choice(icon, icon.title(), icon, Do("spell"))
    for icon in ("home", "garden", "cafe", "sofa", "shop", "park", "window")
)


class Practice(Part):
    """Stands in for the locked screen until the decoder is trusted."""

    def offer(self) -> None:
        machine = self.machine
        machine.picker.offer(
            "practice",
            _PRACTICE,
            lambda _: machine.show_locked(),
            machine.show_locked,
            title="Learning your responses",
            prompt="Pick one picture, keep to it, and count its flashes.",
        )
        machine.set_timer(PRACTICE_TRIAL_S, machine.show_locked)

    def on_event(self, event: Event) -> bool:
        # The trial runs on: the rest of it checks the selection.
        return self.machine.screen.state == "practice" and not isinstance(event, SwitchPressed)

    def tick(self) -> None:
        if not self.machine.trusted and self.machine.screen.state == "locked":
            self.machine.show_locked()


class Speller(Part):
    _text = ""

    def open(self) -> None:
        self.machine.gate.lock()
        self._offer_keys()

    def _overlay(self) -> tuple[Target, ...]:
        return ()

    def _offer_keys(self) -> None:
        machine = self.machine
        machine.picker.offer(
            "speller",
            speller.KEYS,
            self._press,
            self._offer_keys,
            speller.GROUPS,
            title="Speller",
            prompt=f"{machine.picker.how} The chair is parked.",
            text=self._text,
            targets=self._overlay(),
        )
        machine.set_timer(speller.TIMEOUT_S, machine.lock)

    def _press(self, key: Choice) -> None:
        if key.action == Do("back"):
            self.machine.lock()
            return
        self._text = speller.typed(self._text, key)
        self.machine.emit(Spelled(self.machine.t, self._text))
        self._offer_keys()


class OverlaidSpeller(Speller):
    """Flicker laid over the keys tells looking from looking away, and a letter counts only while looked at."""

    _attending = False

    def open(self) -> None:
        self._attending = False
        super().open()

    def on_event(self, event: Event) -> bool:
        if isinstance(event, ControlState):
            self._attending = event.attending
        elif (
            isinstance(event, P300Selected) and self.machine.screen.state == "speller" and not self._attending
        ):
            self._offer_keys()
            return True
        return False

    def _overlay(self) -> tuple[Target, ...]:
        return (Target("overlay", self.machine.abilities.gaze_hz[0]),)
