"""`edgebci run`"""

import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from edgebci.formats.settings import DEFAULT_PATH, load_settings


def command(
    config: Annotated[Path, Option(help="The chair's settings.")] = DEFAULT_PATH,
    events: Annotated[
        Path | None, Option(help="Append events here as JSON lines; - is standard output.")
    ] = None,
) -> None:
    """Drive the chair. It starts locked, and runs until it is told to stop."""
    load_settings(config)
    # The same process starts afresh without the command-line library, which would hold 12 MB for the whole ride.
    paths = [str(path) for path in (config, events) if path]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "edgebci.onboard.runtime", *paths])
