"""What passes between the control loop and its guide."""

from typing import NamedTuple

from edgebci.core.navigation.fix import Fix
from edgebci.formats.inputs import Moved, NavigatorStatus
from edgebci.formats.motion import Goal


class Errand(NamedTuple):
    """What the chair is about, at the time of a scan."""

    goal: Goal | None = None
    driving: bool = False  # it has been told to move, now or a moment ago


class Report(NamedTuple):
    """What the guide made of one scan."""

    fix: Fix
    moved: Moved | None = None
    status: NavigatorStatus | None = None  # from the built-in navigator
