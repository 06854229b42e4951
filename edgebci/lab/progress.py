"""A progress bar for long work, on standard error and only where that is a terminal."""

import sys
from collections.abc import Iterator, Sequence
from typing import TypeVar

_T = TypeVar("_T")


def with_progress(steps: Sequence[_T], doing: str) -> Iterator[_T]:
    """Yields the steps, naming each as it begins."""
    if not sys.stderr.isatty():
        yield from steps
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=Console(file=sys.stderr), transient=True, redirect_stdout=False
    ) as progress:
        bar = progress.add_task(doing, total=len(steps))
        for done, step in enumerate(steps):
            progress.update(bar, description=f"{doing} {step}", completed=done, refresh=True)
            yield step
