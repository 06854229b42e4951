"""Keeps the rider's habits across reboots. Trouble with the file never keeps the chair from driving."""

import logging
from functools import partial
from pathlib import Path

from edgebci.formats.errors import EdgeBciError
from edgebci.formats.habits import read_habits, write_habits
from edgebci.formats.settings.learning import LearningSettings
from edgebci.onboard.runtime.device import Runner

_log = logging.getLogger(__name__)


def stored_habits(settings: LearningSettings) -> dict[str, int] | None:
    """None if they are not to be kept: learning is off, or a file is there that must not be overwritten."""
    try:
        return read_habits(Path(settings.state_dir)) if settings.enabled else None
    except (EdgeBciError, OSError) as error:
        _log.warning("%s", error)
        return None


class HabitKeeper:
    def __init__(self, settings: LearningSettings, run: Runner) -> None:
        self._folder, self._run = Path(settings.state_dir), run
        self._kept = stored_habits(settings)

    def keep(self, counts: dict[str, int]) -> None:
        if self._kept is not None and counts != self._kept:
            self._kept = counts
            self._run(partial(self._write, counts))

    def _write(self, counts: dict[str, int]) -> None:
        try:
            write_habits(self._folder, counts)
        except (EdgeBciError, OSError) as error:
            _log.warning("The rider's habits were not saved: %s", error)
