import numpy as np
import pytest

from edgebci.core.control.odometer import Odometer
from edgebci.core.control.trail import Trail
from edgebci.core.navigation.guide import Guide
from edgebci.core.navigation.poses import relative
from edgebci.core.navigation.report import Errand
from edgebci.formats.motion import Motion, Pose
from edgebci.formats.scans import read_scans
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings


@pytest.mark.parametrize(("name", "ahead_m"), [("olin", 0.0), ("fr079", 0.0), ("wean_people", 0.25)])
def test_a_real_ride_passes_for_its_reference_motion_and_not_for_the_reverse(real_data, name, ahead_m):
    path = real_data / "scans" / f"{name}.npz"
    scans = read_scans(path)
    with np.load(path) as file:
        poses = [Pose(*row) for row in file["pose"].tolist()]
    fitted = ScannerSettings(front_m=0.3, rear_m=0.1, half_width_m=0.2, x_m=ahead_m)
    guide, trails = Guide(fitted, SafetySettings(), None, None), {1: Trail(), -1: Trail()}
    for trail in trails.values():
        trail.note(Motion(), scans[0].t)
    odometers = {sign: Odometer(trail, scans[0].t, False) for sign, trail in trails.items()}
    for scan, before, after in zip(scans, [poses[0], *poses], poses, strict=False):
        moved, step = guide.step(scan, Errand(driving=True)).moved, relative(before, after)
        if moved and (span_s := moved.to_s - moved.from_s) > 0:
            for sign, trail in trails.items():
                trail.note(Motion(sign * step.x_m / span_s, step.heading_rad / span_s), scan.t)
                odometers[sign].measured(moved)
    assert odometers[1].complaint == "" and odometers[-1].complaint
