"""The [learning] table."""

from typing import Annotated

import msgspec

from edgebci.formats.settings.section import Section


class LearningSettings(Section, frozen=True):
    enabled: bool = True  # off: the bundle's own weights are used, and what was learned is left on disk
    state_dir: Annotated[str, msgspec.Meta(min_length=1)] = "adapted"
