"""`edgebci run`"""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

from typer import Option

from edgebci.settings import DEFAULT_PATH, load_settings


def command(
    config: Annotated[Path, Option(help="The chair's settings.")] = DEFAULT_PATH,
    events: Annotated[
        Path | None, Option(help="Append events here as JSON lines; - is standard output.")
    ] = None,
) -> None:
    """Drive the chair. It starts locked, and runs until it is told to stop."""
    settings = load_settings(config)

    from edgebci.runtime.event_file import EventFile
    from edgebci.runtime.journal import logging_to
    from edgebci.runtime.service import Service

    with ExitStack() as stack:
        stack.enter_context(logging_to())
        Service(settings, stack.enter_context(closing(EventFile(events))).put if events else None).run()
