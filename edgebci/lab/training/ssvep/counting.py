"""Fits the methods of Mendoza Montoya 2017, chapter 7: a feature, a rule that labels epochs, and the n-of-m rule."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from edgebci.core.decoders.ssvep import noise
from edgebci.core.decoders.ssvep.counting import Increments, PairwiseVote
from edgebci.core.decoders.ssvep.epochs import Epochs
from edgebci.core.signal import design
from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Part
from edgebci.formats.errors import BadInput
from edgebci.lab.training.export import export_estimator
from edgebci.lab.training.ssvep import targets
from edgebci.lab.training.ssvep.increments import SignificanceIndex
from edgebci.lab.training.ssvep.odds import chance_of_any
from edgebci.lab.training.ssvep.options import Options
from edgebci.lab.training.ssvep.pairwise import fit_pair, null_limits
from edgebci.lab.training.ssvep.stretches import Stretch

HOP_BLOCKS = 10
HARMONICS = 2
BAND_WIDTH_HZ = 4.0
WIDE_HZ = (0.1, 60.0)
ONSET_EPOCHS = 3  # these begin before the response does
MIN_EPOCHS = 10


class CountingTrainer:
    def __init__(
        self, stream: Stream, freqs_hz: Sequence[float], notched_hz: Sequence[float], options: Options
    ) -> None:
        self._options, self._freqs_hz = options, list(freqs_hz)
        self._feature = options.method.removesuffix("-vote")
        owner, order = targets.harmonics(freqs_hz, HARMONICS, stream.rate, notched_hz)
        bands_hz = targets.distinct((np.array(freqs_hz)[owner] * order).tolist())
        orders = np.arange(1, np.bincount(owner).min() + 1)
        top_hz = min(max(WIDE_HZ[1], bands_hz[-1] + BAND_WIDTH_HZ), 0.48 * stream.rate)
        half_hz = BAND_WIDTH_HZ / 2
        self._design = Part(
            method=options.method,
            params={
                "freqs_hz": self._freqs_hz,
                "feature": self._feature,
                "hop_blocks": HOP_BLOCKS,
                "significance": options.significance,
                "votes": list(options.votes),
                "stop_votes": list(options.stop_votes),
            },
            arrays={
                "columns": targets.electrodes(stream.channels),
                "references_hz": np.outer(freqs_hz, orders),
                "wide": design.iir(stream.rate, WIDE_HZ[0], top_hz, order=2),
                "bands": np.array(
                    [design.iir(stream.rate, hz - half_hz, hz + half_hz, order=2) for hz in bands_hz]
                ),
            },
        )
        self._features: dict[Stretch, list[Array]] = {}

    def fit(self, stretches: Sequence[Stretch]) -> Part:
        voting = self._options.method.endswith("-vote")
        part = self._fit_votes(stretches) if voting else self._fit_increments(stretches)
        levels = [each for stretch in stretches for each in self._noise_levels(stretch)]
        if levels:
            part = replace(part, params=part.params | {"noise_level": float(np.median(levels))})
        rest = [row for stretch in stretches if stretch.target is None for row in self._clean_epochs(stretch)]
        if not rest:
            return part
        classifier, shown = PairwiseVote(part) if voting else Increments(part), [True] * len(self._freqs_hz)
        labels = [classifier.label(row, shown) for row in rest]
        rates = [labels.count(target) / len(labels) for target in range(len(shown))]
        chance = chance_of_any(rates, *self._options.votes)
        return replace(part, estimates={"rest_epoch_shares": rates, "false_chance_if_independent": chance})

    def _noise_levels(self, stretch: Stretch) -> list[float]:
        frames = stretch.frames(noise.framer(self._design, stretch.session.stream))
        starts = range(0, len(frames) - noise.MEMORY_FRAMES + 1, noise.MEMORY_FRAMES // 2)
        return [noise.level(frames[start : start + noise.MEMORY_FRAMES]) for start in starts]

    def _fit_increments(self, stretches: Sequence[Stretch]) -> Part:
        rest = self._epochs_of(stretches, None)
        index = SignificanceIndex((0.0, np.inf if self._feature == "mec" else 1.0)).fit(rest)
        graph = export_estimator(index, np.vstack([rest, 2 * rest]), "SSVEP")
        return replace(self._design, graphs={"index": graph})

    def _fit_votes(self, stretches: Sequence[Stretch]) -> Part:
        epochs = [self._epochs_of(stretches, target) for target in range(len(self._freqs_hz))]
        csp_electrodes = len(self._design.arrays["columns"]) if self._feature == "csp" else None
        graphs, limits = {}, []
        for first, second in combinations(range(len(epochs)), 2):
            features = np.vstack([epochs[first], epochs[second]])
            is_second = np.repeat([0, 1], [len(epochs[first]), len(epochs[second])])
            pipeline = fit_pair(features, is_second, csp_electrodes)
            graphs[f"pair_{first}_{second}"] = export_estimator(pipeline, features, "SSVEP")
            limits.append(
                null_limits(pipeline.decision_function(features), is_second, self._options.null_alpha)
            )
        return replace(
            self._design, arrays=self._design.arrays | {"null_limits": np.array(limits)}, graphs=graphs
        )

    def _epochs_of(self, stretches: Sequence[Stretch], target: int | None) -> Array:
        rows = [
            row for stretch in stretches if stretch.target == target for row in self._clean_epochs(stretch)
        ]
        if len(rows) < MIN_EPOCHS:
            what = "rest" if target is None else f"gazing at {self._freqs_hz[target]:g} Hz"
            raise BadInput(
                f"{self._options.method} has only {len(rows)} epochs of {what} that are free of artefacts, and needs "
                f"{MIN_EPOCHS}. Check the electrodes and record again, or use --ssvep-method sequential."
            )
        return np.array(rows)

    def _clean_epochs(self, stretch: Stretch) -> list[Array]:
        if stretch not in self._features:
            session = stretch.session
            epochs, block, rows = Epochs(self._design, session.stream), session.stream.block, []
            for at in range(stretch.start, stretch.stop, block):
                if epochs.step(session.data[at : at + block], bool(session.artefact[at])):
                    rows.append(None if epochs.artefact else epochs.features)
            self._features[stretch] = [
                row for row in rows[ONSET_EPOCHS * (stretch.target is not None) :] if row is not None
            ]
        return self._features[stretch]
