"""`edgebci run`"""

import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Option

from edgebci.formats.settings import DEFAULT_PATH, load_settings

_RECHECK_S = 60.0


def command(
    config: Annotated[Path, Option(help="The chair's settings.")] = DEFAULT_PATH,
    events: Annotated[
        Path | None, Option(help="Append events here as JSON lines; - is standard output.")
    ] = None,
    wait: Annotated[
        bool, Option("--wait", help="On a mistake in the settings, show it on the screen until it is mended.")
    ] = False,
) -> None:
    """Drive the chair. It starts locked, and runs until it is told to stop."""
    if not wait:
        load_settings(config)
    elif not _await_onnxruntime(config):
        return
    # The same process starts afresh without the command-line library, which would hold 12 MB for the whole ride.
    paths = [str(path) for path in (config, events) if path]
    os.execv(
        sys.executable, [sys.executable, "-P", "-m", "edgebci.onboard.runtime", *["--wait"] * wait, *paths]
    )


def _await_onnxruntime(config: Path) -> bool:
    """Some builds die at import, and would take the screen with them. False if told to stop meanwhile."""
    from edgebci.onboard.doctor.libraries import check_onnxruntime
    from edgebci.onboard.runtime.journal import logging_to
    from edgebci.onboard.runtime.notify import Notifier
    from edgebci.onboard.runtime.waiting import Host

    notifier = Notifier(dict(os.environ))  # a copy, since the control process needs the same variables
    with logging_to(), closing(Host(config, notifier, patient=True)) as host:
        host.catch_signals()
        host.call_before_trying_again()
        while not host.stopping:
            with notifier.busy():
                finding = check_onnxruntime()
            if finding.result != "failed":
                break
            host.wait(finding.detail, lambda waited_s: waited_s >= _RECHECK_S)
    return not host.stopping
