"""The ways in which a rider singles out one tile, and the veto that may take it back."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from msgspec.structs import replace

from edgebci.core.control.parts import Part
from edgebci.core.hearing import Sign
from edgebci.core.scene.state import Item, State
from edgebci.formats.events import ErrorSeen, Event, NoErrorSeen, P300Selected, SwitchPressed
from edgebci.formats.site.menu import Choice, Do

SHOW_CHOICE_S = 0.6  # long enough to read what was chosen
JUDGEMENT_TIMEOUT_S = 2.0
RENEW_TRIAL_S = 30.0  # a selection that waits without end starts afresh this often
FRESH_GAZE_S = 0.1  # a dwell is made of points no further apart than this
CLICK_DWELL_S = 0.3  # a click counts only once the gaze has settled on its item
_EYES_LOST_S = 3.0
_NEVER_HELD = (Do("stop"), Do("cancel"), Do("lock"), Do("stay"))


class Picker(Part):
    how = ""  # what the rider is told
    flashes = False
    patience = 1.0  # how many times longer than usual a choice may take

    _choices: Sequence[Choice] = ()
    _on_choice: Callable[[Choice], None]
    _offer_again: Callable[[], None]
    _held: Choice | None = None

    @property
    def works(self) -> bool:
        """Whether the rider can be heard this way now."""
        return all(map(self.machine.ears.hears, self.signs))

    def offer(
        self,
        state: State,
        choices: Sequence[Choice],
        on_choice: Callable[[Choice], None],
        again: Callable[[], None],
        groups: tuple[int, ...] = (),
        **fields: Any,
    ) -> None:
        """Start a selection. `again` is called if it is vetoed."""
        self.machine.trials += 1
        self.machine.show(
            state,
            items=tuple(Item(choice.label, choice.icon, choice.position) for choice in choices),
            groups=groups or (len(choices),),
            trial=self.machine.trials if self.flashes else 0,
            flash_period_s=self.machine.abilities.flash_period_s,
            **fields | self._fields(),
        )
        self._choices, self._on_choice, self._offer_again = choices, on_choice, again
        self._offered()

    def withdraw(self) -> None:
        self._choices, self._held = (), None

    @property
    def pointed(self) -> Choice | None:
        index = self.machine.screen.pointed
        return self._choices[index] if index is not None and index < len(self._choices) else None

    def on_pointing(self, item: int | None) -> None:
        """A point has come from the eye tracker: the item under it, if any."""

    def has_dwelt(self, dwell_s: float) -> bool:
        return False

    def on_event(self, event: Event) -> bool:
        if not (self._held and isinstance(event, ErrorSeen | NoErrorSeen)):
            return False
        if isinstance(event, ErrorSeen):
            self.machine.command("veto")
            self._offer_again()
        else:
            self._release()
        return True

    def _fields(self) -> dict[str, Any]:
        """What this picker adds to each screen that it offers."""
        return {}

    def _offered(self) -> None:
        pass

    def _pick(self, index: int | None) -> None:
        if index is None or not 0 <= index < len(self._choices):
            return
        machine = self.machine
        choice, screen = self._choices[index], machine.screen
        if choice.action in _NEVER_HELD:
            self._on_choice(choice)
            return
        state = "confirm" if screen.state == "menu" else screen.state
        machine.show(state)
        machine.screen, self._held = replace(screen, state=state, trial=0, chosen=index), choice
        if machine.abilities.vetoes:
            machine.set_timer(JUDGEMENT_TIMEOUT_S, self._offer_again)  # unjudged is not approved
        else:
            machine.set_timer(SHOW_CHOICE_S, self._release)

    def _release(self) -> None:
        if choice := self._held:
            self._held = None
            self._on_choice(choice)


class Flashes(Picker):
    how = "Count the flashes of your choice."
    flashes = True
    signs = (Sign("flashes"),)

    @property
    def works(self) -> bool:
        return self.machine.trusted and super().works

    def on_event(self, event: Event) -> bool:
        screen = self.machine.screen
        if not (isinstance(event, P300Selected) and self._choices):
            return super().on_event(event)
        self._pick(item_index(event.options, screen.groups))
        return True


class Clicks(Picker):
    """The eyes point, and the self-paced switch clicks (Yong et al.)."""

    how = "Look at your choice, and try to move a hand."
    signs = (Sign("click"),)
    _pointed_since_s = _pointed_s = -math.inf

    @property
    def works(self) -> bool:
        return self.machine.gate.now_s - self.machine.tracked_s <= _EYES_LOST_S and super().works

    def on_pointing(self, item: int | None) -> None:
        machine, now_s = self.machine, self.machine.gate.now_s
        if not self._choices:
            return
        if item != machine.screen.pointed:
            machine.screen, self._pointed_since_s = replace(machine.screen, pointed=item), now_s
        elif now_s - self._pointed_s > self._fresh_s:
            self._pointed_since_s = now_s
        self._pointed_s = now_s

    def has_dwelt(self, dwell_s: float) -> bool:
        """Only time for which the gaze was seen there counts, and it must still be there."""
        fresh = self.machine.gate.now_s - self._pointed_s <= self._fresh_s
        return fresh and self._pointed_s - self._pointed_since_s >= dwell_s and self.pointed is not None

    @property
    def _fresh_s(self) -> float:
        return FRESH_GAZE_S * self.machine.setup.time_scale

    def on_event(self, event: Event) -> bool:
        if not (isinstance(event, SwitchPressed) and self._choices):
            return super().on_event(event)
        if self.has_dwelt(CLICK_DWELL_S):
            self._pick(self.machine.screen.pointed)
        return True


def item_index(options: tuple[int, ...], groups: tuple[int, ...]) -> int | None:
    """The item that these stimuli have in common, or None if they do not fit the layout."""
    if len(options) == len(groups) == 1:
        return options[0] - 1
    if len(options) == len(groups) == 2:
        column, row = options[0] - 1, options[1] - groups[0] - 1
        if 0 <= column < groups[0] and 0 <= row < groups[1]:
            return row * groups[0] + column
    return None
