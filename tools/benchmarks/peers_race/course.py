"""What each runner is given: one person's EEG, cut into stretches. Both venvs import this, so it needs only numpy."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Stretch(NamedTuple):
    samples: np.ndarray  # samples x channels, microvolts
    marks: np.ndarray  # rows of (start, stop, item from 1): flashes, or a calibration's gazes with 0 for rest
    answer: int = 0  # only in a calibration: the item attended, or 0 for none


class Terms(NamedTuple):
    rate: float
    hop: int  # samples from one decision to the next
    options: int
    selections: bool  # each stretch stands alone, and ends at its choice. Otherwise they follow on
    freqs_hz: tuple[float, ...] = ()
    cycle_s: float = 0.0


def save(folder: Path, terms: Terms, calibration: list[Stretch], test: list[Stretch]) -> None:
    arrays = {
        f"{part}-{index}-{field}": value
        for part, stretches in (("calibration", calibration), ("test", test))
        for index, stretch in enumerate(stretches)
        for field, value in stretch._asdict().items()
    }
    np.savez(folder / "eeg.npz", **arrays)
    (folder / "terms.json").write_text(json.dumps([terms, len(calibration)]))


class Course:
    def __init__(self, folder: Path) -> None:
        terms, self._calibration_size = json.loads((folder / "terms.json").read_text())
        self.terms, self.bundle, self._eeg = Terms(*terms), folder / "rider.bundle", folder / "eeg.npz"

    def calibration(self) -> list[Stretch]:
        return [self.stretch(index, "calibration") for index in range(self._calibration_size)]

    def stretch(self, index: int, part: str = "test") -> Stretch:
        with np.load(self._eeg) as arrays:
            samples, marks, answer = (arrays[f"{part}-{index}-{field}"] for field in Stretch._fields)
        return Stretch(samples, marks, int(answer))

    def hops(self, stretch: Stretch) -> list[tuple[np.ndarray, list[list[int]]]]:
        """The samples of each whole hop, with the marks that start in it."""
        hop, marks = self.terms.hop, stretch.marks
        return [
            (stretch.samples[at : at + hop], marks[marks[:, 0] // hop == at // hop].tolist())
            for at in range(0, len(stretch.samples) - hop + 1, hop)
        ]
