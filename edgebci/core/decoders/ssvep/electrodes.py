"""How much noise each electrode has now beyond what the filters expect, at the decoder's own lines.

The front end takes out an electrode that is plainly bad. But the filters hear a response by cancelling what
neighbours share, so a few microvolts on one electrode alone are enough to drown it.
"""

import numpy as np

from edgebci.core.decoders.ssvep.filters import adjoint
from edgebci.formats.arrays import Array

FRAMES, FRAMES_A_LOOK = 20, 5
HELD_LOOKS = 12  # noise stays in the longest window for this long
STANDS_OUT = 4.0  # times the power of the others
_GONE = 1e6  # noise that leaves nothing of an electrode
_WORTH_A_CHANGE = np.log(2.0)
_LOG_BIAS = np.euler_gamma  # the mean log of a noise's power is this much below the log of its mean


class ElectrodeWatch:
    """Measures what the other electrodes cannot predict of each. It averages logarithms, so a blink adds little.

    `extra` is lines x electrodes, in the frames' units, or None while no electrode stands out.
    """

    def __init__(self, lines: int, electrodes: int, frame_gain: float) -> None:
        self.extra: Array | None = None
        self.eased = False  # the last change gave some electrode more weight
        self._frames = np.zeros((lines, electrodes, FRAMES), complex)
        self._found = np.zeros((HELD_LOOKS, lines, electrodes))  # in units of the usual unpredicted power
        self._excess = np.zeros((lines, electrodes))
        self._out = np.zeros(electrodes, bool)
        self._gain, self._count, self._calm_looks = frame_gain, 0, HELD_LOOKS

    def expect(self, filters: Array) -> None:
        self._precision = adjoint(filters) @ filters
        self._usual = 1 / np.einsum("kcc->kc", self._precision).real
        calm = np.log(STANDS_OUT) - _LOG_BIAS - np.log(self._gain * self._usual)
        self._calm_sums = FRAMES / 2 * calm.sum(axis=0)
        self._adopt(self._excess)

    def leave_out(self, out: Array) -> bool:
        """True if `extra` has changed."""
        if np.array_equal(out, self._out):
            return False
        self._out = out
        self._found[:, :, out] = 0.0
        self._adopt(self._found.max(axis=0))
        return True

    def step(self, frame: Array) -> bool:
        """True if `extra` has changed."""
        self._frames[:, :, self._count % FRAMES] = frame
        self._count += 1
        if self._count % FRAMES_A_LOOK:
            return False
        found = self._found[self._count // FRAMES_A_LOOK % HELD_LOOKS]
        self._calm_looks = 0 if self._look(found) else self._calm_looks + 1
        if self._calm_looks > HELD_LOOKS:
            return False
        excess = self._found.max(axis=0)
        change = np.log((1 + excess) / (1 + self._excess))[:, ~self._out].mean(axis=0)
        if self._calm_looks < HELD_LOOKS and np.abs(change).max(initial=0.0) < _WORTH_A_CHANGE:
            return False
        self._adopt(excess)
        return True

    def _adopt(self, excess: Array) -> None:
        excess = np.where(self._out, _GONE, excess)
        self.eased = bool((np.log((1 + self._excess) / (1 + excess)).mean(axis=0) > _WORTH_A_CHANGE).any())
        self._excess, self.extra = excess, excess * self._usual if excess.any() else None

    def _look(self, found: Array) -> bool:
        """A noisy electrode spoils the prediction of its neighbours, so take the worst away and look again."""
        found[...] = 0.0
        if self._count >= FRAMES and not np.count_nonzero(self._out) and self._is_calm():
            return False
        precision, left = self._precision, np.flatnonzero(~self._out).tolist()
        for electrode in np.flatnonzero(self._out).tolist():
            precision = _without(precision, electrode)
        logs = self._log_levels(precision, left)
        while len(left) > max(1, len(self._out) // 2):
            worst = int(logs.mean(axis=0).argmax())
            own, electrode = logs[:, worst], left.pop(worst)
            if own.mean() < np.log(STANDS_OUT):
                break
            precision = _without(precision, electrode)
            logs = self._log_levels(precision, left)
            others = max(0.0, float(logs.mean()))
            if own.mean() < np.log(STANDS_OUT) + others:
                break
            found[:, electrode] = np.clip(np.exp(own) - np.exp(others), 0.0, _GONE)
        return bool(found.any())

    def _is_calm(self) -> bool:
        """The first test of `_look`, in few calls, with every electrode in use."""
        logs = np.log(np.abs(self._precision @ self._frames) + 1e-15)
        return bool((np.einsum("kcf->c", logs) < self._calm_sums).all())

    def _log_levels(self, precision: Array, electrodes: list[int]) -> Array:
        frames = self._frames[:, :, : self._count]
        power = np.log(np.abs(precision[:, electrodes] @ frames) ** 2 + 1e-30).mean(axis=2)
        return power + _LOG_BIAS + np.log(self._gain / precision[:, electrodes, electrodes].real)


def _without(precision: Array, electrode: int) -> Array:
    """The precision of the others, with a row and a column of zeros for this one."""
    column = precision[:, :, electrode, None]
    return precision - column @ adjoint(column) / column[:, electrode, None].real
