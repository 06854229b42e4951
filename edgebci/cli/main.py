"""The `edgebci` command. Each module named below has a `command` function or a Typer `app`."""

import os
import sys
from importlib import import_module

import typer

from edgebci import __version__
from edgebci.onboard.outcome import exit_status_of

COMMANDS = (
    "demo",
    "calibrate",
    "practice",
    "info",
    "train",
    "methods",
    "evaluate",
    "replay",
    "bundle",
    "run",
    "status",
    "doctor",
    "map",
    "log",
    "adapted",
    "hil",
    "bench",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"edgebci {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    """Drive a powered wheelchair by EEG. New here? Try `edgebci demo`."""


def _build(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    # Only the command in use is imported: that keeps the control process small.
    for name in arguments[:1] if arguments[:1] and arguments[0] in COMMANDS else COMMANDS:
        module = import_module(f"edgebci.cli.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            # Given outright, the summary is wrapped in the list of commands, and not cut short.
            app.command(name, short_help=(module.command.__doc__ or "").partition("\n")[0])(module.command)
    return app


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    return exit_status_of(lambda: _build(arguments)(arguments, prog_name="edgebci"))


def main() -> None:
    # The matrices here are small: BLAS threads only add latency and memory. Read once, when numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    sys.exit(run(sys.argv[1:]))
