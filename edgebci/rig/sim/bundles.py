"""The virtual rider's decoders: trained now, or as packaged."""

from pathlib import Path

from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.recordings.recording import Recording
from edgebci.rig.sim.calibration import calibration_recording

PACKAGED_BUNDLE = Path(__file__).with_name("virtual_rider.bundle")
RIDER = "virtual rider"
_FLICKER_HZ = (7.0, 8.5, 12.0, 13.0)  # three arrows and STOP; none is a harmonic of the flashes
_OVER_THE_HANDS = ("Fz", "FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4")


def calibrate(switch: bool = False) -> Recording:
    """For P300, SSVEP and codes or, with `switch`, for point-and-click."""
    if switch:
        return calibration_recording(("motor", "rest"), channels=_OVER_THE_HANDS, movements=40)
    return calibration_recording(("p300", "ssvep", "rest", "coded"), ssvep_hz=_FLICKER_HZ, rest_s=120)


def train(recording: Recording) -> Bundle:
    """As `edgebci train` does with its defaults. Needs the train extra."""
    from edgebci.lab.training import pipeline
    from edgebci.lab.training.recipe import load_recipe

    return pipeline.train([recording], load_recipe(settings={"rider": RIDER}))
