"""The three contests: who is calibrated on what, and how the later EEG is cut up and scored."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from real_eeg import DATA, paths_in

import edgebci
from edgebci.core.stream import Stream
from edgebci.formats.events import SsvepDetected
from edgebci.formats.recordings.coded import answered_spans
from edgebci.formats.recordings.labels import boundaries, labels
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.evaluation.scorers.ssvep import gazes
from edgebci.lab.evaluation.scoring import Attempt
from edgebci.lab.training.cvep.whitening import HOP_BLOCKS as CODED_HOP_BLOCKS
from edgebci.lab.training.ssvep.lines import HOP_BLOCKS
from peers_race.course import Stretch, Terms

FREQS_HZ = (13.0, 17.0, 21.0)
MENU_ITEMS, MENU_CODES = 7, 10
_TURN_HOPS = 200
_NO_MARKS = np.zeros((0, 3), int)

Choices = list[list[tuple[int, int]]]  # for each stretch: after how many hops, and which item


class Case(NamedTuple):
    terms: Terms
    calibration: list[Stretch]
    test: list[Stretch]
    train: Callable[[], edgebci.Bundle]
    score: Callable[[Choices], list[Attempt]]


def _people(folder: str, separator: str) -> Iterator[list[Recording]]:
    groups = defaultdict(list)
    for path in paths_in(folder):
        groups[path.stem.split(separator)[0]].append(path)
    return ([edgebci.read(path) for path in paths] for paths in groups.values())


def _hop(recording: Recording, blocks: int) -> int:
    return blocks * Stream(recording.rate, recording.channels).block


def _selections(terms: Terms, calibration: list[Stretch], test: list[Stretch], train: Callable) -> Case:
    """The runners get the test without its answers. Time counts from the first flash, or the codes' start."""

    def attempt(stretch: Stretch, found: list[tuple[int, int]]) -> Attempt:
        if not found:
            return Attempt(bool(stretch.answer), 0.0)
        (hops, item), start = found[0], stretch.marks[0, 0] if len(stretch.marks) else 0
        spent_s, right = (hops * terms.hop - start) / terms.rate, item == stretch.answer
        return Attempt(bool(stretch.answer), spent_s, spent_s if right else None, int(not right))

    blind = [stretch._replace(answer=0) for stretch in test]
    return Case(terms, calibration, blind, train, lambda choices: list(map(attempt, test, choices)))


def _gaze_case(first: Recording, later: Recording) -> Case:
    terms = Terms(first.rate, _hop(first, HOP_BLOCKS), len(FREQS_HZ), False, FREQS_HZ)
    marks = [(s.start, s.stop, FREQS_HZ.index(s.hz) + 1 if s.hz else 0) for s in labels(first).spans]
    turn, samples = _TURN_HOPS * terms.hop, later.read(0, later.samples)

    def score(choices: Choices) -> list[Attempt]:
        events = [
            SsvepDetected((index * turn + hops * terms.hop) / terms.rate, FREQS_HZ[item - 1])
            for index, found in enumerate(choices)
            for hops, item in found
        ]
        return gazes(labels(later), terms.rate, events)

    return Case(
        terms,
        [Stretch(first.read(0, first.samples), np.array(marks))],
        [Stretch(samples[at : at + turn], _NO_MARKS) for at in range(0, len(samples), turn)],
        lambda: edgebci.train([first], ssvep_freqs=FREQS_HZ),
        score,
    )


def ssvep(scratch: Path) -> Iterator[Case]:
    for first, later, *_ in _people("ssvep", "_"):
        yield _gaze_case(first, later)


def _trials(recording: Recording) -> list[Stretch]:
    edges = list(pairwise([0, *boundaries(recording), recording.samples]))
    stretches = []
    for trial in labels(recording).trials:
        start, stop = next(edge for edge in edges if trial.start < edge[1])
        marks = [(flash.sample - start, flash.sample - start, flash.stimulus) for flash in trial.flashes]
        stretches.append(Stretch(recording.read(start, stop), np.array(marks), sum(trial.targets)))
    return stretches


def p300(scratch: Path) -> Iterator[Case]:
    for first, later in _people("p300-menu", "-"):
        terms = Terms(first.rate, _hop(first, HOP_BLOCKS), MENU_ITEMS, True)
        yield _selections(terms, _trials(first), _trials(later), lambda first=first: edgebci.train([first]))


def _coded_gazes(blocks: list[Recording]) -> list[Stretch]:
    return [
        Stretch(block.read(start, stop), _NO_MARKS, code or 0)
        for block in blocks
        for start, stop, code in answered_spans(labels(block), MENU_CODES)
    ]


def _on_menu(block: Recording, first: int) -> Recording:
    def renamed(text: str) -> str:
        if not text.startswith("coded/"):
            return text
        code = int(text.removeprefix("coded/")) - first
        return f"coded/{code if 1 <= code <= MENU_CODES else 'none'}"

    marks = [mark._replace(text=renamed(mark.text)) for mark in block.annotations]
    return Recording.from_array(block.name, block.rate, block.channels, block.read(0, block.samples), marks)


def codes(scratch: Path) -> Iterator[Case]:
    """Two menus of ten codes a person. A gaze at one of the other ten is idle."""
    for blocks in _people("cvep", "_"):
        bank, path = json.loads((DATA / "cvep" / "codes.json").read_text()), scratch / "codes.json"
        cycle_s = len(bank["codes"][0]) / bank["frame_hz"]
        terms = Terms(blocks[0].rate, _hop(blocks[0], CODED_HOP_BLOCKS), MENU_CODES, True, cycle_s=cycle_s)
        for first in (0, MENU_CODES):
            path.write_text(json.dumps(bank | {"codes": bank["codes"][first : first + MENU_CODES]}))
            menu = [_on_menu(block, first) for block in blocks]
            yield _selections(
                terms,
                _coded_gazes(menu[:3]),
                _coded_gazes(menu[3:]),
                lambda menu=menu, path=path: edgebci.train(menu[:3], codes=path),
            )
