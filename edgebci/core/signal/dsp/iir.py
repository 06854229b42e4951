"""IIR filters as one matrix product a block."""

import math
from collections.abc import Sequence

import numpy as np

from edgebci.formats.arrays import Array


def _run_sections(sos: Array, samples: Array, state: Array) -> Array:
    """The textbook recurrence (transposed direct form II). `state` is (2 x sections) x columns, and advances."""
    out = samples.copy()
    for x in out:
        for index, (b0, b1, b2, _, a1, a2) in enumerate(sos):
            first, second = state[2 * index], state[2 * index + 1]
            y = b0 * x + first
            first[:] = b1 * x - a1 * y + second
            second[:] = b2 * x - a2 * y
            x[:] = y
    return out


def _block_matrix(cascades: Sequence[Array], length: int) -> Array:
    """M, such that [each cascade's output; next states] = M @ [states; `length` input samples].

    The recurrence is linear, so running it on the identity gives the matrix.
    """
    order = sum(2 * len(sos) for sos in cascades)
    identity = np.eye(order + length)
    states, samples = identity[:order], identity[order:]
    ends = np.cumsum([2 * len(sos) for sos in cascades])
    outputs = [
        _run_sections(sos, samples, states[end - 2 * len(sos) : end])
        for sos, end in zip(cascades, ends, strict=True)
    ]
    return np.vstack([*outputs, states])


def _settled_state(sos: Array) -> list[float]:
    """The state after an input of 1 since for ever."""
    state, level = [], 1.0
    for b0, b1, b2, _, a1, a2 in sos:
        out = level * (b0 + b1 + b2) / (1 + a1 + a2)
        state += [out - b0 * level, b2 * level - a2 * out]
        level = out
    return state


class _Buffer:
    """Rows of output, state and input, with a view of each and of each neighbouring pair."""

    def __init__(self, output_shape: tuple[int, ...], order: int) -> None:
        block, channels = output_shape[-2:]
        outputs = math.prod(output_shape[:-1])
        rows = np.zeros((outputs + order + block, channels))
        self.output, self.state, self.input = (
            rows[:outputs].reshape(output_shape),
            rows[outputs:-block],
            rows[-block:],
        )
        self.written, self.read = rows[:-block], rows[outputs:]


class IirBank:
    """Several cascades of second-order sections, side by side on one input.

    Each equals `scipy.signal.sosfilt` started from `sosfilt_zi` times the first sample, so an electrode
    offset causes no ringing. Input must be finite: `dsp.gaps` sees to that.
    """

    def __init__(self, cascades: Sequence[Array], channels: int, block: int) -> None:
        self._cascades = [np.asarray(sos, dtype=float) for sos in cascades]
        self._block = block
        self._matrix = _block_matrix(self._cascades, block)
        self._short_matrices: dict[int, Array] = {}
        self._settled = np.concatenate([_settled_state(sos) for sos in self._cascades])[:, None]
        # Two buffers take turns, so that each product writes its state where the next one reads it.
        shape = (*self._leading_axes(), block, channels)
        self._now, self._next = (_Buffer(shape, len(self._settled)) for _ in range(2))
        self._started = False

    def restart(self) -> None:
        self._started = False

    def step(self, samples: Array) -> Array:
        """Exactly one block in; cascades x block x channels out, valid until the next call. Allocates nothing."""
        if not self._started:
            self._start(samples[0])
        before, after = self._now, self._next
        before.input[...] = samples
        self._matrix.dot(before.read, after.written)
        self._now, self._next = after, before
        return after.output

    def process(self, samples: Array) -> Array:
        """Any number of samples in; a new array of cascades x samples x channels out."""
        out = np.empty((len(self._cascades), *samples.shape))
        whole = len(samples) - len(samples) % self._block
        for start in range(0, whole, self._block):
            out[:, start : start + self._block] = IirBank.step(self, samples[start : start + self._block])
        if whole < len(samples):
            out[:, whole:] = self._step_short(samples[whole:])
        return out

    def _leading_axes(self) -> tuple[int, ...]:
        return (len(self._cascades),)

    def _start(self, level: Array) -> None:
        np.multiply(self._settled, level, out=self._now.state)
        self._started = True

    def _step_short(self, samples: Array) -> Array:
        if not self._started:
            self._start(samples[0])
        length, order = len(samples), len(self._settled)
        if length not in self._short_matrices:
            self._short_matrices[length] = _block_matrix(self._cascades, length)
        self._now.input[:length] = samples
        after = self._short_matrices[length] @ self._now.read[: order + length]
        self._now.state[...] = after[-order:]
        return after[:-order].reshape(len(self._cascades), *samples.shape)


class Iir(IirBank):
    """A bank of one: its output is samples x channels."""

    def __init__(self, sos: Array, channels: int, block: int) -> None:
        super().__init__([sos], channels, block)

    def process(self, samples: Array) -> Array:
        return super().process(samples)[0]

    def _leading_axes(self) -> tuple[int, ...]:
        return ()
