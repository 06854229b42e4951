"""The control process, which `edgebci run` becomes. Arguments: [--wait] SETTINGS [EVENTS]."""

import sys
from contextlib import ExitStack, closing
from pathlib import Path

from edgebci.onboard.outcome import exit_status_of
from edgebci.onboard.runtime.event_file import EventFile
from edgebci.onboard.runtime.journal import logging_to
from edgebci.onboard.runtime.service import serve


def main(patient: bool, config: Path, events: Path | None = None) -> None:
    with ExitStack() as stack:
        stack.enter_context(logging_to())
        on_event = stack.enter_context(closing(EventFile(events))).put if events else None
        serve(config, on_event, patient)


if __name__ == "__main__":
    wait = sys.argv[1] == "--wait"
    sys.exit(exit_status_of(lambda: main(wait, *map(Path, sys.argv[1 + wait :]))))
