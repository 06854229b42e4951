"""Finds the electrodes that no longer fit the rider's EEG, and works out epochs without them.

The whitener is a model of the whole cap, across time and channels. A bad electrode's samples are replaced by
those that the model finds most likely, given the rest. A linear score is then exactly the one that would have
been trained without that electrode, and no weight has to change.
"""

import math
from collections import deque

import numpy as np

from edgebci.core.decoders.p300.whitening import TINY, electrode_noise, histories, whiten
from edgebci.formats.arrays import Array

MOST_LEFT_OUT = 8  # and never over half. Each adds an epoch's rows to a system of equations
# An electrode's own noise, in times the power that the calibration or the rest of the cap would give it.
_LEAVE_OUT, _TAKE_BACK = 4.0, 2.5
_DEAD = 0.04  # of the power that the model cannot predict in it
_DISTRUSTED = 0.3  # the front end's weight
_JUDGED_LOOKS = 5  # the median of these decides, so a blink does not
# Noise is the median of the many, so a burst of alpha or chewing is sat out. Loud noise is believed after the few.
_NOISE_LOOKS, _LOUD_LOOKS, _LOUD = 25, 11, 2.0
_RIDGE = 1e-4  # an epoch's first rows only feed the prediction, which barely determines them


def _median(values: Array) -> Array:
    """Along the first axis. Many times quicker than numpy's, on arrays this small."""
    return np.sort(values, axis=0)[len(values) // 2]


def _lasting(powers: deque[float]) -> float:
    values = list(powers)
    newest = sorted(values[-_LOUD_LOOKS:])
    return max(sorted(values)[len(values) // 2], newest[len(newest) // 2] / _LOUD)


class Electrodes:
    """Call `look` with the newest epoch a few times a second, and `mend` on those that are to be scored."""

    def __init__(self, whitener: Array, weights: Array, variance_uv2: float) -> None:
        """`weights` score whitened epochs. `variance_uv2` is that of a typical electrode in the calibration."""
        channels = whitener.shape[1]
        self._whitener, self._most = whitener, min(MOST_LEFT_OUT, channels // 2)
        self._taps = whitener.reshape(-1, channels, channels)  # lag, electrode, output
        self._template = weights.reshape(-1, channels)
        lags, after = len(self._taps), len(self._template)
        # Sums (whitened row, lag) pairs into the row of the epoch that each comes from.
        self._sources = np.eye(after + lags - 1)[np.add.outer(range(after), range(lags)).ravel()].T
        self._alone = np.linalg.inv(self._grams(np.arange(channels)[:, None]))
        self._dead_uv2 = (_DEAD * np.sum(np.linalg.inv(self._taps[-1]) ** 2, axis=0)).tolist()
        # The buffers of `look`. With zeros around it, a whitened epoch's histories give `_pulls` in one product.
        self._seen, padded = (
            np.zeros((1, after + lags - 1, channels)),
            np.zeros((1, after + 2 * lags - 2, channels)),
        )
        self._seen_lags, self._white_lags = (histories(each, lags - 1)[0] for each in (self._seen, padded))
        self._white = padded[0, lags - 1 : after + lags - 1]
        self._adjoint = self._taps[::-1].transpose(0, 2, 1).reshape(-1, channels)
        self._pulled = np.zeros((after + lags - 1, channels))
        padding = electrode_noise(variance_uv2, channels) * np.sum(whitener**2)
        self._usual_power = max(channels - padding, 1.0) / channels
        self._misfits = np.ones((_JUDGED_LOOKS, channels))
        self._suspect = [False] * _JUDGED_LOOKS  # by look: some electrode may have been past `_LEAVE_OUT`
        self._powers: deque[float] = deque([self._usual_power] * _JUDGED_LOOKS, _NOISE_LOOKS)
        self._looks = 0
        self._unmended = 0  # carry nothing, and are too many to leave out
        self._leave_out([])

    @property
    def noise(self) -> float:
        """The power of the last few seconds on the electrodes in use, where the calibration's is 1."""
        return _lasting(self._powers) / self._usual_power

    @property
    def response(self) -> float:
        """The share of the calibration's separation that the electrodes in use give."""
        return self._response * math.sqrt(1 - self._unmended / len(self._in_use))

    @property
    def silent(self) -> bool:
        """Whether over half of the cap carries nothing."""
        return 2 * (len(self.left_out) + self._unmended) > len(self._in_use)

    def follow(self, earlier: "Electrodes | Loudness") -> None:
        """Start from what was found under other weights."""
        self._misfits[:, earlier.left_out] = _LEAVE_OUT
        self._powers = deque([earlier.noise * self._usual_power] * _JUDGED_LOOKS, _NOISE_LOOKS)
        self._leave_out(list(earlier.left_out))

    def mend(self, epochs: Array) -> Array:
        """Epochs x rows x channels, changed in place."""
        if self.left_out:
            pulls = self._pulls(whiten(epochs, self._whitener), self.left_out)
            errors = pulls.reshape(len(epochs), -1) @ self._inverse
            epochs[:, :, self.left_out] -= errors.reshape(pulls.shape).transpose(0, 2, 1)
        return epochs

    def look(self, epoch: Array, trust: Array | None) -> None:
        """`trust` is `Block.weights`."""
        seen, white = self._seen, self._white
        seen[0] = epoch
        self.mend(seen)
        self._seen_lags.dot(self._whitener, white)
        rows, count = sorted(np.vecdot(white, white).tolist()), white.shape[1]
        self._powers.append(rows[len(rows) // 2] / (count * self._freedom))

        # By electrode: the energy that would go, or has gone, with leaving it out.
        pulls = self._white_lags.dot(self._adjoint, self._pulled).T
        energies = np.vecdot((pulls[:, None] @ self._alone)[:, 0], pulls).tolist()
        whole, peers, least = sum(rows) / self._freedom, max(1, count - 1), len(rows)
        floor = least * peers
        misfits = [each * peers / (whole - each if whole - each > floor else floor) for each in energies]
        for index, stiffness in zip(self.left_out, self._stiffness, strict=True):
            error = epoch[:, index] - seen[0, :, index]
            misfits[index] = float(error @ stiffness @ error) / max(whole / peers, least)
        length = len(epoch)
        for index, power in enumerate(np.vecdot(epoch.T, epoch.T).tolist()):
            if power < length * self._dead_uv2[index]:
                misfits[index] = math.inf
        slot = self._looks % _JUDGED_LOOKS
        self._misfits[slot], self._suspect[slot] = misfits, max(misfits) > _LEAVE_OUT
        self._looks += 1
        if trust is None and not (self.left_out or self._unmended) and 2 * sum(self._suspect) < _JUDGED_LOOKS:
            return  # all is well, as it nearly always is
        judged = _median(self._misfits)
        if trust is not None:
            judged[trust < _DISTRUSTED] = math.inf
        self._review(judged)

    def _review(self, misfits: Array) -> None:
        if not (self.left_out or self._unmended) and max(misfits.tolist()) <= _LEAVE_OUT:
            return
        empty = np.flatnonzero(np.isinf(misfits)).tolist()
        out = empty + [index for index in self.left_out if _TAKE_BACK < misfits[index] < math.inf]
        misfits[out] = 0.0
        if misfits.max() > _LEAVE_OUT and len(out) < self._most and set(out) <= set(self.left_out):
            out.append(int(misfits.argmax()))
        self._unmended, out = max(0, len(empty) - self._most), sorted(out[: self._most])
        if out != self.left_out:
            self._leave_out(out)
            # One bad electrode makes its neighbours look wrong too, so they are judged afresh.
            self._misfits[np.isfinite(self._misfits) & self._in_use] = 1.0

    def _leave_out(self, indices: list[int]) -> None:
        self.left_out = indices
        self._in_use = ~np.isin(range(len(self._alone)), indices)
        self._freedom = float(self._in_use.mean())
        self._inverse = np.linalg.inv(self._grams(np.array([indices], int))[0])
        rows = len(self._sources)
        own = [slice(start, start + rows) for start in range(0, len(self._inverse), rows)]
        self._stiffness = [np.linalg.inv(self._inverse[each, each]) for each in own]
        pulls = self._pulls(self._template[None], indices).ravel()
        lost = float(pulls @ self._inverse @ pulls / (np.sum(self._template**2) + TINY))
        self._response = math.sqrt(max(1.0 - lost, 0.01))
        self.spread = self._response / math.sqrt(self._freedom)  # of scores, since features have unit power

    def _pulls(self, white: Array, indices: list[int] | slice) -> Array:
        """Epochs x electrodes x rows: half the slope of the whitened energy against each sample."""
        taps = self._taps[:, indices]
        products = white @ taps.reshape(-1, taps.shape[2]).T
        by_lag = products.reshape(len(white), self._sources.shape[1], taps.shape[1])
        return (self._sources @ by_lag).transpose(0, 2, 1)

    def _grams(self, sets: Array) -> Array:
        """For each row of electrodes: half the curvature of that energy, over their samples."""
        rows, lags, (count, size) = len(self._sources), len(self._taps), sets.shape
        taps = self._taps.swapaxes(0, 1)[sets]  # set, electrode, lag, output
        flat = taps.reshape(count, size * lags, taps.shape[3])
        products = (flat @ flat.swapaxes(1, 2)).reshape(count, size, lags, size, lags)
        by_electrode = np.zeros((count, size, rows, size, rows))
        for row in range(len(self._template)):  # each whitened row draws on `lags` rows of the epoch
            by_electrode[:, :, row : row + lags, :, row : row + lags] += products
        grams, diagonal = by_electrode.reshape(count, size * rows, size * rows), np.arange(size * rows)
        grams[:, diagonal, diagonal] += _RIDGE * np.sum(taps**2, axis=(2, 3)).repeat(rows, axis=1) + TINY
        return grams


class Loudness:
    """Stands in for `Electrodes` where an old bundle has no whitener. It mends nothing.

    The usual noise is then the quietest that this ride has had.
    """

    spread = 1.0

    def __init__(self) -> None:
        self.left_out: list[int] = []
        self.noise, self.response, self.silent = 1.0, 1.0, False
        self._powers: deque[float] = deque(maxlen=_NOISE_LOOKS)
        self._quietest = math.inf

    def follow(self, earlier: "Electrodes | Loudness") -> None:
        """Nothing without a whitener learns."""

    def mend(self, epochs: Array) -> Array:
        return epochs

    def look(self, epoch: Array, trust: Array | None) -> None:
        self._powers.append(float(_median(np.mean(np.diff(epoch, axis=0) ** 2, axis=1))))
        self.response = 1.0 if trust is None else float(trust.mean())
        if len(self._powers) >= _LOUD_LOOKS:
            power = _lasting(self._powers)
            if power > 0.01:  # a flat spell is no standard
                self._quietest = min(self._quietest, power)
            self.noise = power / self._quietest
