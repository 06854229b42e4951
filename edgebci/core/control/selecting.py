"""Choosing one item from those on the screen, with the error-potential veto."""

from collections.abc import Callable, Sequence
from typing import Any

from msgspec.structs import replace

from edgebci.core.control.interface import Interface
from edgebci.core.scene.state import Item, State
from edgebci.formats.events import ErrorSeen, Event, NoErrorSeen, P300Selected
from edgebci.formats.site.menu import Choice, Do

SHOW_CHOICE_S = 0.6  # long enough to read what was chosen
JUDGEMENT_TIMEOUT_S = 2.0
_NEVER_HELD = (Do("stop"), Do("cancel"), Do("lock"), Do("stay"))


class SelectingInterface(Interface):
    flashes = True  # False where items are clicked
    how_to_choose = "Count the flashes of your choice."

    _trials = 0
    _choices: Sequence[Choice] = ()
    _on_choice: Callable[[Choice], None]
    _offer_again: Callable[[], None]
    _held: Choice | None = None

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
        self._trials += 1
        self.show(
            state,
            items=tuple(Item(choice.label, choice.icon, choice.position) for choice in choices),
            groups=groups or (len(choices),),
            trial=self._trials if self.flashes else 0,
            flash_period_s=self.abilities.flash_period_s,
            **fields,
        )
        self._choices, self._on_choice, self._offer_again = choices, on_choice, again

    def show(self, state: State, **fields: Any) -> None:
        self._choices, self._held = (), None
        super().show(state, **fields)

    def on_event(self, event: Event) -> None:
        if isinstance(event, P300Selected) and self.screen.trial:
            self.choose(item_index(event.options, self.screen.groups))
        elif isinstance(event, ErrorSeen) and self._held:
            self.command("veto")
            self._offer_again()
        elif isinstance(event, NoErrorSeen):
            self._release()

    def choose(self, index: int | None) -> None:
        if index is None or not 0 <= index < len(self._choices):
            return
        choice, screen = self._choices[index], self.screen
        if choice.action in _NEVER_HELD:
            self._on_choice(choice)
            return
        state = "confirm" if screen.state == "menu" else screen.state
        self.show(state)
        self.screen, self._held = replace(screen, state=state, trial=0, chosen=index), choice
        if self.abilities.errp:
            self.set_timer(JUDGEMENT_TIMEOUT_S, self._offer_again)  # unjudged is not approved
        else:
            self.set_timer(SHOW_CHOICE_S, self._release)

    def _release(self) -> None:
        if choice := self._held:
            self._held = None
            self._on_choice(choice)


def item_index(options: tuple[int, ...], groups: tuple[int, ...]) -> int | None:
    """The item that these stimuli have in common, or None if they do not fit the layout."""
    if len(options) == len(groups) == 1:
        return options[0] - 1
    if len(options) == len(groups) == 2:
        column, row = options[0] - 1, options[1] - groups[0] - 1
        if 0 <= column < groups[0] and 0 <= row < groups[1]:
            return row * groups[0] + column
    return None
