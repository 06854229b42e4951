import math

import numpy as np
from msgspec.structs import replace

from edgebci.formats.scans import Scan
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.onboard.doctor.scanner import judge_scans

FITTED = ScannerSettings(front_m=0.5, rear_m=0.3, half_width_m=0.3)


def judged(fitted=FITTED, count=10, every_s=0.1):
    ranges = np.full(360, 5.0)
    ranges[90], ranges[160:201] = 1.305, 0.2  # something on the left, and the chair's own battery
    scans = [Scan(number * every_s, ranges, 0.0, math.radians(1)) for number in range(count)]
    return [(finding.result, finding.detail) for finding in judge_scans(scans, fitted)]


def test_it_says_what_is_around_and_which_sector_to_hide():
    (_, around), (result, advice) = judged()
    assert "10.0 scans" in around and "ahead over 2.5 m, left 1.00 m, behind 0.00 m" in around
    assert result == "warning" and "[159, 201]" in advice
    ((result, around),) = judged(replace(FITTED, hidden_deg=((159, 201),)))
    assert result == "ok" and "behind unseen" in around


def test_a_scanner_that_is_silent_slow_or_blind_ahead_does_not_pass():
    assert judged(count=0)[0][0] == "failed"
    assert "too few" in judged(every_s=0.3)[1][1]
    assert judged(replace(FITTED, hidden_deg=((10, 20),)))[-1][0] == "failed"
