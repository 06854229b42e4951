"""The calibration as the decoder would measure it: one row a hop, labelled, and split by time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from edgebci.core.decoders.hops import Hops
from edgebci.core.decoders.switch.decoder import Measure
from edgebci.core.stream import Block
from edgebci.formats.arrays import Array
from edgebci.lab.training.session import Session

FOLDS = 5
_PIECE_S = 5.0  # long spans of rest are cut into pieces about this long, to be shared among the folds
_ONSET_S = 1.0  # a window holds mostly movement from here on
_SETTLING_S = 1.5  # and mostly rest from here on
_RECOVERY_S = 2.25  # after a movement, the score takes this long to come all the way down


@dataclass(frozen=True)
class Windows:
    """Every hop within a span, in time order."""

    values: Array  # rows x the method's measurements
    moving: Array  # whether its span is `motor`
    settled: Array  # far enough into the span to stand for its class
    quiet: Array  # settled rest, with nothing left of the last movement: what a threshold is set against
    clean: Array  # needed no repair
    unspoiled: Array  # hops since an artefact or a restart
    piece: Array  # rising: one movement, or a few seconds of rest
    run: Array  # rising: rows that follow one another with no gap

    def pieces(self, moving: bool) -> Array:
        return np.unique(self.piece[self.moving == moving])

    def folds(self) -> Array:
        """Each class is cut into consecutive parts, so a fold is whole movements from one stretch of time."""
        fold = np.zeros(len(self.piece), dtype=int)
        for moving in (False, True):
            pieces, rows = self.pieces(moving), self.moving == moving
            fold[rows] = np.searchsorted(pieces, self.piece[rows]) * FOLDS // len(pieces)
        return fold

    def smoothed(self, features: Array, count: int) -> Array:
        """The mean of the last `count` rows, or of as many as the run has so far."""
        rows = np.arange(len(features))
        first = np.maximum(rows - count + 1, np.searchsorted(self.run, self.run))
        sums = np.concatenate([np.zeros_like(features[:1]), np.cumsum(features, axis=0)])
        return (sums[rows + 1] - sums[first]) / (rows + 1 - first)[:, None]


def each_hop(session: Session, hops: Hops, restart: Callable[[], None]) -> Iterator[int]:
    """Fills `hops` as the engine would, and yields the sample after each hop."""
    size = session.stream.block
    for first, last in session.segments:
        hops.restart()
        restart()
        for stop in range(first + hops.samples, last + 1, hops.samples):
            for at in range(stop - hops.samples, stop, size):
                hops.add(Block(session.data[at : at + size], artefact=bool(session.artefact[at])))
            yield stop


def collect(sessions: Sequence[Session], hops: Hops, measure: Measure) -> Windows:
    rows, pieces, run, unspoiled = [], 0, 0, 0

    def restart() -> None:
        nonlocal run, unspoiled
        measure.restart()
        run, unspoiled = run + 1, 0

    for session in sessions:
        piece, flags = _labels_by_sample(session)
        if piece.max(initial=-1) < 0:
            continue
        for stop in each_hop(session, hops, restart):
            measure.step(hops.data, hops.artefact)
            unspoiled = 0 if hops.artefact else unspoiled + 1
            if (number := piece[stop - 1]) < 0:
                run += 1
            else:
                rows.append(
                    (
                        measure.values.copy(),
                        *flags[:, stop - 1],
                        measure.clean,
                        unspoiled,
                        pieces + number,
                        run,
                    )
                )
        pieces += piece.max() + 1
    kinds = (float, bool, bool, bool, bool, int, int, int)
    return Windows(*(np.array([row[column] for row in rows], kind) for column, kind in enumerate(kinds)))


def _labels_by_sample(session: Session) -> tuple[Array, Array]:
    """The piece (-1 outside the spans), and 3 x samples flags: moving, settled and quiet."""
    rate, length = session.stream.rate, len(session.data)
    piece, flags = np.full(length, -1), np.zeros((3, length), dtype=bool)
    moving, settled, quiet = flags
    spans = [span for span in session.labels.spans if span.kind in ("motor", "rest", "task")]
    count = 0
    for start, stop, kind, _ in spans:
        samples = np.arange(stop - start)
        parts = 1 if kind == "motor" else max(1, round(len(samples) / rate / _PIECE_S))
        lead_in = min(_ONSET_S * rate, len(samples) / 2) if kind == "motor" else _SETTLING_S * rate
        piece[start:stop] = count + samples * parts // len(samples)
        moving[start:stop], settled[start:stop] = kind == "motor", samples >= lead_in
        count += parts
    quiet[...] = settled
    for start, stop, kind, _ in spans:
        if kind == "motor":
            quiet[start : stop + round(_RECOVERY_S * rate)] = False
    # A movement marked inside a long rest splits it: number the pieces again, in time order.
    return np.where(piece < 0, -1, np.cumsum(np.diff(piece, prepend=-1) != 0)), flags
