"""`edgebci demo`."""

from pathlib import Path
from typing import Annotated

import typer

from edgebci.formats.errors import BadInput
from edgebci.formats.settings.interface import CommandSet, InterfaceName


def command(
    interface: Annotated[InterfaceName, typer.Option(help="The way to drive.")] = "hybrid",
    commands: Annotated[
        CommandSet | None, typer.Option(help="The menu that the rider uses. Default: places.")
    ] = None,
    seed: Annotated[int, typer.Option(min=1, help="Another number is another day's EEG.")] = 1,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The picture of the route. Default: edgebci-demo.png."),
    ] = None,
    window: Annotated[
        bool, typer.Option("--window", help="Drive it yourself: the mouse pointer is the rider's gaze.")
    ] = False,
) -> None:
    """Watch a virtual rider calibrate, train and drive a simulated chair. Needs no hardware."""
    from edgebci.rig.sim import demo

    if window and (commands or output):
        raise BadInput(
            "In a window you choose the menus, and see the route. Leave --commands and --output out."
        )
    if window:
        demo.drive_by_mouse(interface, seed)
    else:
        demo.watch(interface, commands, seed, output or Path("edgebci-demo.png"))
