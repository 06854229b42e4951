"""What a rider can do with the chair locked: spell, and practise for a decoder that began without labels."""

from edgebci.core.control import speller
from edgebci.core.control.parts import Part
from edgebci.core.control.picking import Flashes
from edgebci.core.hearing import Sign
from edgebci.core.scene.state import Target
from edgebci.formats.events import ControlState, Event, P300Selected, Said, Spelled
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
            targets=machine.talk.door,
        )
        machine.set_timer(PRACTICE_TRIAL_S, machine.show_locked)

    def on_event(self, event: Event) -> bool:
        # The trial runs on: the rest of it checks the selection.
        return self.machine.screen.state == "practice" and isinstance(event, P300Selected)

    def tick(self) -> None:
        machine = self.machine
        if not machine.trusted and machine.way.pick and machine.screen.state == "locked":
            machine.show_locked()


class Speller(Part):
    """Where STOP flickers, so do the keys, and a letter counts only while the rider is seen to look at them."""

    _text = ""
    _attending = False

    def open(self) -> None:
        self._attending = False
        self._offer_keys()

    def on_event(self, event: Event) -> bool:
        overlaid = any(target.role == "overlay" for target in self.machine.screen.targets)
        if isinstance(event, ControlState):
            self._attending = event.attending
        elif isinstance(event, P300Selected) and overlaid and not self._attending:
            self._offer_keys()
            return True
        return False

    def _offer_keys(self) -> None:
        machine, picker = self.machine, self.machine.means.picker
        assert picker, "a rider with no means never reaches this"
        overlaid = machine.stop_targets and isinstance(picker, Flashes)
        hz = machine.means.gaze_hz if overlaid else None
        picker.offer(
            "speller",
            speller.KEYS,
            self._press,
            self._offer_keys,
            speller.GROUPS,
            title="Speller",
            prompt=f"{picker.how} The chair is parked.",
            text=self._text,
            targets=(Target("overlay", hz),) if hz and machine.ears.hears(Sign("gaze", hz)) else (),
        )
        machine.set_timer(speller.TIMEOUT_S * picker.patience, machine.show_locked)

    def _press(self, key: Choice) -> None:
        machine = self.machine
        if key.action == Do("back"):
            machine.show_locked()
            return
        if key is speller.SPEAK and self._text.strip():
            machine.emit(Said(machine.t, self._text))
        self._text = speller.typed(self._text, key)
        machine.emit(Spelled(machine.t, self._text))
        self._offer_keys()
