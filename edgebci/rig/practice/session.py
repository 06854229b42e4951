"""One sitting of practice, told on the terminal as it goes."""

import signal
from contextlib import ExitStack
from pathlib import Path

from edgebci.core.control.ways import UNDRIVABLE
from edgebci.core.scene.wire import WINDOW_CLOSED
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.bundle.format import load_bundle
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.events import Command, Stopped
from edgebci.formats.settings import Settings
from edgebci.onboard.runtime.journal import logging_to
from edgebci.onboard.runtime.ride import Ride
from edgebci.onboard.store.admission import load_stored
from edgebci.onboard.store.slots import Slots
from edgebci.rig.practice.ride import begin


def chairs_bundle(settings: Settings) -> Bundle | None:
    """The one that a chair with these settings would run. Practice is no part of its trial."""
    if settings.bundles.bundle_file:
        return load_bundle(Path(settings.bundles.bundle_file))
    slots = Slots(Path(settings.bundles.store_dir))
    wanted = slots.read().wanted
    return load_stored(slots, wanted, settings) if wanted else None


def practise(settings: Settings, bundle: Bundle, folder: Path) -> None:
    """Until the window is closed, Ctrl-C or SIGTERM."""
    signals: list[int] = []
    commands = stops = 0
    with logging_to(), ExitStack() as closing:
        for number in (signal.SIGINT, signal.SIGTERM):
            closing.callback(signal.signal, number, signal.signal(number, lambda got, _: signals.append(got)))
        ride, chair = begin(settings, bundle, folder, closing)
        _check(ride)
        note = ride.loop.engine.controller.interface.note
        print(
            f"Practising, with no motors. Close the window, or press Ctrl-C, to end. {note}".strip(),
            flush=True,
        )
        while not signals and ride.loop.display.problem != WINDOW_CLOSED:
            for event in ride.tick():
                commands += isinstance(event, Command)
                stops += isinstance(event, Stopped) and event.moving
            _check(ride)
    print(
        f"Distance: {chair.travelled_m:.1f} m. Commands: {commands}. Stops: {stops}. Bumps: {chair.collisions}."
    )


def _check(ride: Ride) -> None:
    """A chair would wait for these to be mended. Here somebody is at the terminal."""
    loop = ride.loop
    if loop.engine.controller.interface.way is UNDRIVABLE or loop.mismatch or loop.display.refused:
        raise BadInput(f"{ride.unfit} Name another --bundle or --interface, or use --recalibrate.")
    if loop.display.problem and not ride.display.driver:
        raise DeviceError(f"{loop.display.problem} To practise all the same, add --bench.")
