"""What a rider can do with the chair locked: spell, and practise for a decoder that began without labels."""

from edgebci.core.control import speller
from edgebci.core.control.selecting import SelectingInterface
from edgebci.core.scene.state import Target
from edgebci.formats.events import ControlState, Event, P300Selected, Spelled
from edgebci.formats.site.menu import Choice, Do

PRACTICE_TRIAL_S = 16.0
_PRACTICE = tuple(
    Choice(icon, icon.title(), icon, Do("spell"))
    for icon in ("home", "garden", "cafe", "sofa", "shop", "park", "window")
)


class ParkedInterface(SelectingInterface):
    overlay: tuple[Target, ...] = ()  # flicker laid over the speller, which tells looking from looking away

    _text = ""
    _attending = False

    def offer_unlock(self) -> None:
        """Hook: the locked screen of a rider whose decoder is trusted."""
        raise NotImplementedError

    def show_locked(self) -> None:
        if self.trusted:
            self.offer_unlock()
            return
        self.offer(
            "practice",
            _PRACTICE,
            lambda _: self.show_locked(),
            self.show_locked,
            title="Learning your responses",
            prompt="Pick one picture, keep to it, and count its flashes.",
        )
        self.set_timer(PRACTICE_TRIAL_S, self.show_locked)

    def tick(self) -> None:
        if self.screen.state == "locked" and not self.trusted:
            self.show_locked()
        super().tick()

    def open_speller(self) -> None:
        self.gate.lock()
        self._attending = False
        self._offer_keys()

    def on_event(self, event: Event) -> None:
        spelling = self.screen.state == "speller"
        if isinstance(event, ControlState):
            self._attending = event.attending
        elif isinstance(event, P300Selected) and spelling and self.overlay and not self._attending:
            self._offer_keys()
        elif self.screen.state != "practice":  # a practice trial runs on: the rest of it checks the selection
            super().on_event(event)

    def _offer_keys(self) -> None:
        self.offer(
            "speller",
            speller.KEYS,
            self._press,
            self._offer_keys,
            speller.GROUPS,
            title="Speller",
            prompt=f"{self.how_to_choose} The chair is parked.",
            text=self._text,
            targets=self.overlay,
        )
        self.set_timer(speller.TIMEOUT_S, self.lock)

    def _press(self, key: Choice) -> None:
        if key.action == Do("back"):
            self.lock()
            return
        self._text = speller.typed(self._text, key)
        self.emit(Spelled(self.t, self._text))
        self._offer_keys()
