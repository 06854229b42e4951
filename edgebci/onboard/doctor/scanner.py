"""The scanner: whether it works, and whether the settings match the way that it is fitted."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing

import numpy as np

from edgebci.core.navigation.clearance import CLEAR, UNSEEN, Clearance, condense, outline_of
from edgebci.devices.scanner import registry
from edgebci.formats.arrays import Array
from edgebci.formats.errors import EdgeBciError
from edgebci.formats.scans import Scan
from edgebci.formats.settings import Settings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.onboard.doctor.finding import Finding

_SCANS, _POLLS, _POLL_S = 20, 300, 0.02
_SLOWEST_HZ = 5.0
_SIDES = {"ahead": 0, "left": 90, "behind": 180, "right": 270}


def check_scanner(fitted: ScannerSettings, settings: Settings) -> list[Finding]:
    scans: list[Scan] = []
    try:
        with closing(registry.create(fitted, settings.navigation)) as scanner:
            scanner.open()
            for _ in range(_POLLS):
                if len(scans) == _SCANS:
                    break
                scans += filter(None, [scanner.poll(time.monotonic())])
                time.sleep(_POLL_S)
    except EdgeBciError as error:
        return [Finding("scanner", "failed", str(error))]
    return list(judge_scans(scans, fitted))


def judge_scans(scans: Sequence[Scan], fitted: ScannerSettings) -> Iterator[Finding]:
    if len(scans) < 2 or scans[-1].t <= scans[0].t:
        yield Finding("scanner", "failed", "No scans arrive. Check the scanner's cable, or its ROS topic.")
        return
    rate_hz = (len(scans) - 1) / (scans[-1].t - scans[0].t)
    codes = np.quantile(
        [np.frombuffer(condense(scan, fitted), np.uint8) for scan in scans], 0.5, 0, method="lower"
    )
    around = ", ".join(f"{side} {_room(np.roll(codes, 10 - at)[:21])}" for side, at in _SIDES.items())
    yield Finding("scanner", "ok", f"{rate_hz:.1f} scans a second. Room beyond the outline: {around}")
    if rate_hz < _SLOWEST_HZ:
        yield Finding("scanner", "warning", "That is too few: the chair will keep stopping. Check the cable.")
    if sectors := _sectors((codes != UNSEEN) & (codes <= 2)):
        yield Finding(
            "scanner",
            "warning",
            f"Something touches the outline at {sectors} degrees, so the chair cannot move that way. "
            "If it is the chair or its rider, add it to scanner.hidden_deg.",
        )
    in_the_open = np.where(outline_of(fitted).hidden | (codes == UNSEEN), UNSEEN, CLEAR).astype(np.uint8)
    if Clearance(fitted, in_the_open.tobytes()).room(1.0, 0.0, 0.5).seen_m < 0.5:
        yield Finding(
            "scanner",
            "failed",
            "The floor ahead is hidden, or gives no echo, so the chair cannot go forward. Move the scanner, "
            "or see to scanner.heading_deg, hidden_deg and open_air.",
        )


def _room(codes: Array) -> str:
    nearest = int(codes[codes != UNSEEN].min(initial=CLEAR))
    return (
        "unseen" if not codes.any() else "over 2.5 m" if nearest == CLEAR else f"{(nearest - 1) / 100:.2f} m"
    )


def _sectors(marked: Array) -> str:
    ends = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return ", ".join(f"[{start - 1}, {end}]" for start, end in ends[:8])
