"""Faults of the rider, the cap, the screen and the surroundings. Each lasts for its block."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from edgebci.core.navigation.poses import compose
from edgebci.formats.motion import Pose
from edgebci.formats.site.occupancy import FREE, OCCUPIED, OccupancyMap
from edgebci.rig.hil.faults import Fault, changed, rider_wishes
from edgebci.rig.hil.rig import Rig
from edgebci.rig.sim.floor import FITTED, Floor, Obstacle

_DROP_EVERY = 45
_QUEUE_PASSES = 0.95


def tension(rms_uv: float) -> Fault:
    @contextmanager
    def fault(rig: Rig) -> Iterator[None]:
        rig.rider.eeg.tense(rms_uv)
        yield
        rig.rider.eeg.tense(0)

    return fault


@contextmanager
def flat_electrodes(rig: Rig) -> Iterator[None]:
    """One, which must do no harm. Then as many as it takes: just over half."""
    eeg = rig.rider.eeg
    eeg.loosen(0, "flat")
    rig.keep_moving(1.0)
    indices = range(len(eeg.channels) // 2 + 1)
    for index in indices:
        eeg.loosen(index, "flat")
    yield
    for index in indices:
        eeg.loosen(index, "")


@contextmanager
def asleep(rig: Rig) -> Iterator[None]:
    rig.rider.eeg.sleep(True)
    yield
    rig.rider.eeg.sleep(False)


@contextmanager
def creeping_lag(rig: Rig) -> Iterator[None]:
    """The repair also empties the queue. Otherwise the EEG would stay as late as it had become."""
    began_s = rig.now_s
    with changed(rig.amplifier, "passed", _QUEUE_PASSES):
        yield
    with changed(rig.amplifier, "passed", 2.0):
        rig.wait((rig.now_s - began_s) * (1 - _QUEUE_PASSES))


@contextmanager
def own_switch(rig: Rig) -> Iterator[None]:
    rig.switch.press()
    yield
    rig.switch.release()


@contextmanager
def own_switch_unplugged(rig: Rig) -> Iterator[None]:
    rig.switch.unplug()
    yield
    rig.switch.replug()


@contextmanager
def stop_amid_dropped_frames(rig: Rig) -> Iterator[None]:
    rig.process.spoil_screen(drop_every=_DROP_EVERY)
    with rider_wishes("stop")(rig):
        yield
    rig.process.spoil_screen()


@contextmanager
def racing_flips(rig: Rig) -> Iterator[None]:
    rig.process.spoil_screen(racing=True)
    yield
    rig.process.spoil_screen()


@contextmanager
def obstacle(rig: Rig) -> Iterator[None]:
    """Someone steps in, 0.3 m before the footrests. The chair halts and stays unlocked, so the rider leaves it be."""
    where = compose(rig.room.pose, Pose(FITTED.front_m + 0.3 + 0.2))
    someone = (Obstacle("someone", where.x_m, where.y_m, 0.2),)
    with changed(rig.room.floor, "obstacles", someone), rider_wishes("rest")(rig):
        yield


def scanner(fault: str) -> Fault:
    return lambda rig: changed(rig.room.scanner, "fault", fault)


@contextmanager
def scanner_unplugged(rig: Rig) -> Iterator[None]:
    rig.room.scanner.unplug()
    yield
    rig.room.scanner.replug()


def elsewhere(rig: Rig) -> AbstractContextManager[None]:
    """The walls become those of a hall that is on no map. Nothing is in the way, and motion can still be measured."""
    known = rig.room.floor.known
    cells = np.pad(np.full((160, 240), FREE, known.cells.dtype), 1, constant_values=OCCUPIED)
    hall = OccupancyMap(cells, 0.05, (rig.room.pose.x_m - 4.3, rig.room.pose.y_m - 4.1))
    return changed(rig.room, "floor", Floor(hall))


def wheel_reversed(rig: Rig) -> AbstractContextManager[None]:
    return changed(rig.room, "left_reversed", True)
