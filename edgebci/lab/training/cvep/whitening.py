"""Thins the EEG to about 120 Hz, and whitens it by a vector autoregression. It needs no labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from onnx import TensorProto, helper, numpy_helper
from scipy import ndimage, signal

from edgebci.core.stream import Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Graph
from edgebci.lab.training.export import OPSET, checked_graph
from edgebci.lab.training.scalp import nearest

LAGS = 7  # the present row, and six before it
HOP_BLOCKS = 4
MAX_ELECTRODES = 16
_LOWEST_RATE = 100.0
_RIDGE = 0.003  # or a band that the recording's own filters emptied would be blown up
_CALM_S = 0.5


@dataclass(frozen=True)
class Thinning:
    thin: int
    columns: list[int]
    stream: Stream

    @classmethod
    def of(cls, stream: Stream) -> "Thinning":
        hop, most = HOP_BLOCKS * stream.block, max(1, int(stream.rate / _LOWEST_RATE))
        thin = max(factor for factor in range(1, most + 1) if hop % factor == 0)
        return cls(thin, nearest(stream.channels, ["Oz"], MAX_ELECTRODES).tolist(), stream)

    @property
    def rate(self) -> float:
        return self.stream.rate / self.thin

    @property
    def hop_rows(self) -> int:
        return HOP_BLOCKS * self.stream.block // self.thin

    @property
    def taps(self) -> Array:
        """A triangle against aliasing, then a difference against offsets and drift."""
        box = np.full(self.thin, 1 / self.thin)
        return np.convolve(np.convolve(box, box), [1, *[0] * (self.thin - 1), -1])

    def lagged(self, samples: Array) -> Array:
        """Rows x (lags x electrodes), of an unbroken stretch. Row i ends at sample (i + 1) * thin - 1."""
        chosen = samples[:, self.columns]
        rows = signal.lfilter(self.taps, 1, chosen - chosen[0], axis=0)[self.thin - 1 :: self.thin]
        padded = np.pad(rows.astype(np.float32), ((LAGS - 1, 0), (0, 0)))
        return np.hstack([padded[LAGS - 1 - lag : len(padded) - lag] for lag in range(LAGS)])

    def graph(self, weights: Array, example: Array) -> Graph:
        """From a hop and the samples before it to components. `example` is EEG to check it on."""
        taps, thin, channels = self.taps, self.thin, len(self.stream.channels)
        length = (self.hop_rows + LAGS - 2) * thin + len(taps)
        spread = np.zeros((self.hop_rows, LAGS, length))
        for row, lag in np.ndindex(self.hop_rows, LAGS):
            stop = length - (self.hop_rows - 1 - row + lag) * thin
            spread[row, lag, stop - len(taps) : stop] = taps[::-1]
        constants = {"spread": spread.reshape(-1, length), "shape": np.array([self.hop_rows, -1])}
        nodes = []
        if len(self.columns) < channels:
            constants["columns"] = np.array(self.columns)
            nodes.append(helper.make_node("Gather", ["x", "columns"], ["chosen"], axis=1))
        nodes += [
            helper.make_node("MatMul", ["spread", "chosen" if nodes else "x"], ["lags"]),
            helper.make_node("Reshape", ["lags", "shape"], ["rows"]),
            helper.make_node("MatMul", ["rows", "filter"], ["y"]),
        ]
        shapes = {"x": (length, channels), "filter": weights.shape, "y": (self.hop_rows, weights.shape[1])}
        *inputs, output = (helper.make_tensor_value_info(n, TensorProto.DOUBLE, s) for n, s in shapes.items())
        tensors = [numpy_helper.from_array(value, name) for name, value in constants.items()]
        model = helper.make_model(
            helper.make_graph(nodes, "model", inputs, [output], tensors),
            opset_imports=[helper.make_opsetid("", OPSET)],
        )
        example = example[: len(example) // thin * thin]
        expected = self.lagged(example)[-self.hop_rows :] @ weights
        case = {"x": np.ascontiguousarray(example[-length:]), "filter": np.ascontiguousarray(weights)}
        return checked_graph(model, [(case, {"y": expected})], "coded")


def calm_weights(rows: Sequence[Array], rate: float) -> list[Array]:
    """For each row of each stretch: 1, or less where the EEG is rougher than usual."""
    powers = [ndimage.uniform_filter1d((each**2).mean(axis=1), round(_CALM_S * rate)) for each in rows]
    usual = float(np.median(np.concatenate(powers))) + 1e-12
    return [usual / np.maximum(power, usual) for power in powers]


def covariance_of(lagged: Sequence[Array], rate: float) -> Array:
    """With a ridge. Bursts count for less, or one cough would shape the filter."""
    electrodes = lagged[0].shape[1] // LAGS
    sizes = np.median(np.abs(np.concatenate([each[:, :electrodes] for each in lagged])), axis=0) + 1e-3
    calm = calm_weights([each[:, :electrodes] / sizes for each in lagged], rate)
    total = np.zeros((LAGS * electrodes,) * 2)
    for rows, weights in zip(lagged, calm, strict=True):
        weighed = rows * np.minimum(1, 2 * weights)[:, None].astype(np.float32)
        total += weighed.T @ weighed
    total /= sum(map(len, lagged))
    variances = np.diag(total)
    return total + np.diag(_RIDGE * np.maximum(variances, np.median(variances) / 3) + 1e-9)


def whitener(covariance: Array) -> Array:
    """(Lags x electrodes) x electrodes: what the past does not predict of each row, at unit covariance."""
    count = len(covariance) // LAGS
    predicted = np.linalg.solve(covariance[count:, count:], covariance[count:, :count])
    return normalised(np.vstack([np.eye(count), -predicted]), covariance)


def normalised(weights: Array, covariance: Array) -> Array:
    """The same span of columns, giving outputs of unit covariance."""
    return weights @ np.linalg.inv(np.linalg.cholesky(weights.T @ covariance @ weights)).T
