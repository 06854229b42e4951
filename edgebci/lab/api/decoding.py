"""`edgebci.evaluate`, `edgebci.replay` and `edgebci.Stream`"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from edgebci.formats.arrays import Array
from edgebci.formats.bundle import contents
from edgebci.formats.encoding import to_json
from edgebci.formats.errors import BadInput
from edgebci.formats.events import Event
from edgebci.formats.files import check_output
from edgebci.formats.inputs import Boundary
from edgebci.formats.recordings import units
from edgebci.formats.recordings.channels import columns_of
from edgebci.formats.recordings.labels import boundaries, cues
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.lab import replay as replaying
from edgebci.lab.api.bundles import Bundle, contents_of
from edgebci.lab.api.recordings import FilePath, Readable, read, read_all

if TYPE_CHECKING:
    from edgebci.lab.evaluation.riding import Evaluation

JSON_VERSION = 1
_SCALE_SAMPLES = 200


def evaluate(
    recordings: Readable | Iterable[Readable],
    bundle: Bundle,
    *,
    adapt: bool = True,
    report: FilePath | None = None,
) -> dict[str, Any]:
    """Score a bundle on recordings that it was not trained on. Gives what `edgebci evaluate --json` prints."""
    return evaluation_json(scored(recordings, bundle, adapt, report), contents_of(bundle))


def scored(
    recordings: Readable | Iterable[Readable], bundle: Bundle, adapt: bool, report: FilePath | None
) -> Evaluation:
    from edgebci.lab.evaluation import riding

    opened, trained = read_all(recordings), contents_of(bundle)
    if report is not None:
        check_output(Path(report), [Path(recording.name) for recording in opened])
    found = riding.evaluate(opened, trained, adapt)
    if report is not None:
        from edgebci.lab.report.rider import write_evaluation_report

        write_evaluation_report(Path(report), trained, opened, found, adapt)
    return found


def evaluation_json(found: Evaluation, trained: contents.Bundle) -> dict[str, Any]:
    from edgebci.lab.evaluation import wording

    decoders = {
        kind: {"method": trained.decoders[kind].method} | wording.as_json(figures)
        for kind, figures in found.figures.items()
    }
    return _plain({"version": JSON_VERSION, "decoders": decoders, "warnings": found.warnings})


def replay(
    recording: Readable, bundle: Bundle, *, adapt: bool = True, as_moving: bool = False
) -> Iterator[dict[str, Any]]:
    """Decode a recording causally, reading none of its answers. Gives the events that `edgebci replay` prints."""
    return map(_plain, replaying.replay(read(recording), contents_of(bundle), None, adapt, as_moving))


class Stream:
    """Decodes live samples. It gives events, and drives no chair.

    `channels` names the columns that will be pushed, if they are not the bundle's own, in its order. The rate must
    be the bundle's.
    """

    def __init__(self, bundle: Bundle, *, channels: Sequence[str] | None = None, adapt: bool = True) -> None:
        trained = contents_of(bundle)
        names = trained.channels if channels is None else tuple(channels)
        self._width, self._columns = len(names), columns_of("The stream", names, trained.channels)
        self._player = replaying.Player(trained, adapt)
        self._waiting: list[Event] = []  # brought about by a cue
        self._first: list[Array] | None = []  # samples, until their scale has been judged

    @property
    def samples(self) -> int:
        """How many have been pushed: the index of the next."""
        return self._player.engine.received

    def push(self, samples: ArrayLike) -> list[dict[str, Any]]:
        """Samples x channels in microvolts, in any number. NaN marks a lost value. Gives the new events."""
        data = np.asarray(samples, dtype=float)
        if data.ndim != 2 or data.shape[1] != self._width:
            raise BadInput(
                f"The samples have the shape {data.shape}. Give samples x {self._width} channels; "
                "MNE's arrays need a transpose."
            )
        data = data[:, self._columns]
        self._check_scale(data)
        events, self._waiting = [*self._waiting, *self._player.push(data)], []
        return list(map(_plain, events))

    def cue(self, text: str, *, sample: int | None = None, duration_s: float = 0.0) -> None:
        """Say what was shown, as an annotation such as "trial" or "flash/3", at this index or else at the next.

        It may come up to a second after its sample. "boundary" always falls before the next sample.
        """
        rate = self._player.engine.bundle.rate
        if sample is not None and sample < 0:
            raise BadInput(f"The cue {text!r} is at sample {sample}. Count from 0, the first sample pushed.")
        mark = Annotation((self.samples if sample is None else sample) / rate, duration_s, text)
        marked = Recording.from_array("The stream", rate, (), np.zeros((0, 0)), [mark])
        told = [Boundary()] if boundaries(marked) else cues(marked)
        if not told:
            raise BadInput(
                f"{text!r} is nothing that a decoder is told of. Give one like trial, flash/3 or feedback."
            )
        for item in told:
            self._player.engine.feed(item)
        self._waiting += self._player.settle()

    def _check_scale(self, data: Array) -> None:
        """MNE's samples are in volts, and would pass for a dead cap without a word."""
        if self._first is None or not len(data):
            return
        self._first.append(data[:_SCALE_SAMPLES])
        if sum(map(len, self._first)) < _SCALE_SAMPLES:
            return
        spreads = units.spreads(np.concatenate(self._first))
        self._first = None if len(spreads) else []
        if len(spreads) and (spread_uv := float(np.median(spreads))) < units.IMPOSSIBLE_BELOW_UV:
            logging.getLogger(__name__).warning(
                "The stream: %s. Push microvolts.", units.too_small(spread_uv)
            )


def _plain(event: Event | dict[str, Any]) -> dict[str, Any]:
    return msgspec.json.decode(to_json(event))
