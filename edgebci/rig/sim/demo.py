"""The demo: calibrate, train and ride, told as it goes."""

import os
import textwrap
from importlib.util import find_spec
from pathlib import Path

from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.files import check_output, write_atomically
from edgebci.formats.settings.interface import CommandSet, InterfaceName
from edgebci.onboard.calibration.consent import CODES, FLICKER
from edgebci.rig.sim import bundles
from edgebci.rig.sim.account import Account, Line, clock
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rides import drive, plan_ride
from edgebci.rig.sim.world import World

_TITLES = {
    "hybrid": "Hybrid: SSVEP unlocks and stops, P300 chooses",
    "p300": "P300 only: no flicker, and two choices to unlock",
    "steering": "Steering: the chair moves while the rider gazes",
    "outdoor": "Outdoor: a P300 journey that can be paused",
    "coded": "Coded: all tiles flash at once, and a look chooses",
    "pointer": "Point and click: the eyes point, an attempted movement clicks",
}


def watch(interface: InterfaceName, commands: CommandSet | None, seed: int, picture: Path) -> None:
    ride = plan_ride(interface, commands)
    if picture.suffix.lower() != ".png":
        raise BadInput(f"The picture is a PNG, so {picture} will not do. Give a name that ends in .png.")
    check_output(picture)
    print("A virtual rider drives a simulated chair. The EEG is synthetic; the engine is the real one.")
    world = World(_decoders(interface), ride.scene, seed)
    account = Account(world)
    print(f"\nRide. {_TITLES[interface]}.")
    try:
        for happening in drive(world, Pilot(ride.errands)):
            if line := account.note(happening):
                print(_printed(line), flush=True)
    finally:  # a ride that went wrong is the one to look at
        os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
        from edgebci.rig.sim.picture import route_png

        write_atomically(
            picture, route_png(world, account.lines, _TITLES[interface], account.summary()), 0o644
        )
        print(f"\n{account.summary()}\nThe route is drawn in {picture}.")
    if world.chair.collisions:
        raise EdgeBciError(
            "The simulated chair hit something. Please report this, with the options you gave."
        )


def drive_by_mouse(interface: InterfaceName, seed: int) -> None:
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    from edgebci.rig.sim.window import run_window

    def make_world() -> World:
        # The packaged decoders open the window at once. Point-and-click has none.
        bundle = _decoders(interface) if interface == "pointer" else load_bundle(bundles.PACKAGED_BUNDLE)
        return World(bundle, plan_ride(interface).scene, seed)

    opt_in = CODES if interface == "coded" else FLICKER
    summary = run_window(make_world, lambda line: print(_printed(line), flush=True), opt_in)
    print(f"\n{summary}")


def _decoders(interface: InterfaceName) -> Bundle:
    # Point-and-click has no packaged decoder, so it goes on to the usual message about the extra.
    if interface != "pointer" and not all(map(find_spec, ("sklearn", "skl2onnx", "pyriemann"))):
        print(
            "\nTraining needs the `train` extra, which is not installed: using this rider's packaged bundle."
        )
        return load_bundle(bundles.PACKAGED_BUNDLE)
    recording = bundles.calibrate(switch=interface == "pointer")
    print(
        f"\nCalibration. {recording.duration_s / 60:.0f} minutes of EEG from {', '.join(recording.channels)} "
        f"at {recording.rate:g} Hz.\n\nTraining.",
        flush=True,
    )
    bundle = bundles.train(recording)
    for kind, part in bundle.decoders.items():
        print(textwrap.fill(f"{kind}: {part.verdict}", 100, initial_indent="  ", subsequent_indent="    "))
    return bundle


def _printed(line: Line) -> str:
    if line.kind == "wish":
        return f"  The rider wants to {line.text}."
    text = line.text.replace("°", " degrees")  # for terminals that have only ASCII
    return f"  {clock(line.at_s):>6}  {text:<44}  {line.evidence}".rstrip()
