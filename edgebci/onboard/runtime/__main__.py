"""The control process, which `edgebci run` becomes. Arguments: the settings file, and perhaps an events file."""

import sys
from contextlib import ExitStack, closing
from pathlib import Path

from edgebci.formats.settings import load_settings
from edgebci.onboard.outcome import exit_status_of
from edgebci.onboard.runtime.event_file import EventFile
from edgebci.onboard.runtime.journal import logging_to
from edgebci.onboard.runtime.service import Service


def serve(config: Path, events: Path | None = None) -> None:
    with ExitStack() as stack:
        stack.enter_context(logging_to())
        on_event = stack.enter_context(closing(EventFile(events))).put if events else None
        Service(load_settings(config), on_event).run()


if __name__ == "__main__":
    sys.exit(exit_status_of(lambda: serve(*map(Path, sys.argv[1:]))))
