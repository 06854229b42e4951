"""The [log] table. docs/setup/ride-log.md says what a ride log holds."""

from typing import Annotated

from msgspec import Meta

from edgebci.formats.settings.section import Section


class LogSettings(Section, frozen=True):
    enabled: bool = True  # off: no EEG is written to disk as a log
    log_dir: Annotated[str, Meta(min_length=1)] = "rides"
    max_total_mb: Annotated[int, Meta(ge=16, le=1_000_000)] = 1024
    keep_days: Annotated[int, Meta(ge=1, le=3650)] = 14
