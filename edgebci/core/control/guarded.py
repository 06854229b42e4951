"""Interfaces without flicker. One stray selection must not unlock, so it takes two, in different places."""

from collections.abc import Callable

from edgebci.core.control.menus import MenuInterface
from edgebci.core.scene.state import State
from edgebci.formats.site.menu import Choice, Do, GoTo, Menu

CONFIRM_TIMEOUT_S = 12.0
RENEW_TRIAL_S = 30.0  # a selection that waits without end starts afresh this often
PAUSE_TIMEOUT_S = 300.0

UNLOCK = Choice("unlock", "Unlock", "unlock", Do("unlock"))
CONFIRM = Choice("confirm", "Yes", "yes", Do("unlock"))
STOP = Choice("stop", "Stop", "stop", Do("stop"))
RESUME = Choice("resume", "Resume", "resume", Do("resume"))
CANCEL = Choice("cancel", "Cancel", "cancel", Do("cancel"))
_STAY = Choice("stay", "Stay", "lock", Do("stay"))
_NO = Choice("stay", "No", "cancel", Do("stay"))
_CARRY_ON = Choice("carry-on", "Carry on", "resume", Do("stay"))


class P300Only(MenuInterface):
    name = "p300"
    while_moving: tuple[Choice, ...] = (STOP, _CARRY_ON)

    def offer_unlock(self) -> None:
        # The other tiles soak up most stray selections.
        def on_choice(choice: Choice) -> None:
            if choice is UNLOCK:
                self.ask_to_confirm("locked", "Unlock the chair?", self.open_first_menu)
            else:
                self.show_locked()

        prompt = "Choose Unlock, then confirm."
        self.offer(
            "locked",
            (UNLOCK, _STAY, _STAY, _STAY),
            on_choice,
            self.show_locked,
            title="Locked",
            prompt=prompt,
        )
        self.set_timer(RENEW_TRIAL_S, self.show_locked)

    def ask_to_confirm(self, state: State, question: str, once_unlocked: Callable[[], None]) -> None:
        def on_choice(choice: Choice) -> None:
            if choice is CONFIRM and self.unlock():
                once_unlocked()
            else:
                self.show_locked()

        choices = (_NO, _NO, _NO, CONFIRM)
        self.offer(
            state, choices, on_choice, self.show_locked, title=question, prompt="Choose Yes to confirm."
        )
        self.set_timer(CONFIRM_TIMEOUT_S, self.show_locked)

    def show_moving(self, choice: Choice) -> None:
        def again() -> None:
            self.show_moving(choice)

        def on_choice(chosen: Choice) -> None:
            if chosen is _CARRY_ON:
                again()
            else:
                self.on_stop_chosen(chosen, choice)

        self.offer(
            "moving",
            self.while_moving,
            on_choice,
            again,
            prompt=self.how_to_stop,
            **self.journey_fields(choice),
        )
        self.set_timer(RENEW_TRIAL_S, again)

    @property
    def how_to_stop(self) -> str:
        return "Choose Stop to halt."

    def on_stop_chosen(self, chosen: Choice, journey: Choice) -> None:
        self.stop("rider", "You chose Stop.")


class Outdoor(P300Only):
    """Places only, since daylight washes out flicker. A journey can be paused, and resumed by a new unlock."""

    name = "outdoor"
    while_moving = (STOP, CANCEL)

    _paused: Choice | None = None
    _paused_until_s = 0.0

    def command_sets(self) -> dict[str, Menu]:
        if self.setup.places and self.mover.navigator_up:
            return {"places": self.setup.places}
        return {"steps": self.setup.steps}  # so that a lost navigator strands nobody

    def on_stop_chosen(self, chosen: Choice, journey: Choice) -> None:
        self.stop("rider", f"You chose {chosen.label}.")
        if chosen is STOP and isinstance(journey.action, GoTo):
            self._paused, self._paused_until_s = journey, self.gate.now_s + PAUSE_TIMEOUT_S
            self.show_locked()

    def stop(self, cause: str, reason: str) -> None:
        self._paused = None
        super().stop(cause, reason)

    def offer_unlock(self) -> None:
        journey = self._paused
        if journey is None or self.screen.state == "fault" or self.gate.now_s > self._paused_until_s:
            self._paused = None
            super().offer_unlock()
            return

        def resume() -> None:
            self._paused = None
            self.command(RESUME.name)
            self.act(journey)

        def on_choice(choice: Choice) -> None:
            if choice is RESUME:
                self.ask_to_confirm("paused", f"Go on to {journey.label}?", resume)
                return
            if choice is CANCEL:
                self._paused = None
                self.command(CANCEL.name)
            self.show_locked()

        fields = self.journey_fields(journey)
        fields.update(title="Paused", prompt="Choose Resume or Cancel.")
        self.offer("paused", (RESUME, CANCEL, _STAY), on_choice, self.show_locked, **fields)
        self.set_timer(RENEW_TRIAL_S, self.show_locked)
