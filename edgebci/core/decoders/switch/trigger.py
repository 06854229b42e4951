"""From scores to presses."""


class Trigger:
    """Presses when the score passes 0, then holds off for `debounce` scores (Yong et al., III.C).

    With a `release` below 0, the score must also have fallen that far, so that a held movement is one press.
    It starts held: a rider who is already moving when it starts has not asked for anything.
    """

    def __init__(self, debounce: int, release: float | None) -> None:
        self._debounce, self._release = debounce, release
        self._waiting = 0
        self.held = True

    def restart(self) -> None:
        self.held = True

    def step(self, score: float, usable: bool = True) -> bool:
        """An unusable score, as from an artefact, only passes time."""
        waiting, self._waiting = self._waiting, max(0, self._waiting - 1)
        if not usable:
            return False
        if self._release is None or score < self._release:
            self.held = False
        if waiting or self.held or not score > 0:
            return False
        self._waiting, self.held = self._debounce, True
        return True
