"""Block-Toeplitz LDA (Sosulski and Tangermann 2022): background EEG is stationary within an epoch."""

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.covariance import ledoit_wolf
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from edgebci.formats.arrays import Array
from edgebci.lab.training.p300.epochs import EpochDesign


def block_toeplitz(covariance: Array, rows: int, channels: int) -> Array:
    """Each channels x channels block becomes the sum of the blocks at its lag, over `rows`."""
    blocks = covariance.reshape(rows, channels, rows, channels)
    by_lag = np.stack([np.trace(blocks, lag, 0, 2) for lag in range(1 - rows, rows)]) / rows
    lags = np.arange(rows)[None] - np.arange(rows)[:, None] + rows - 1
    return by_lag[lags].transpose(0, 2, 1, 3).reshape(covariance.shape)


class ToeplitzCovariance(BaseEstimator):
    def __init__(self, rows: int, channels: int) -> None:
        self.rows, self.channels = rows, channels

    def fit(self, x: Array) -> "ToeplitzCovariance":
        self.covariance_ = block_toeplitz(ledoit_wolf(x)[0], self.rows, self.channels)
        return self


def build(design: EpochDesign) -> LinearDiscriminantAnalysis:
    return LinearDiscriminantAnalysis("lsqr", covariance_estimator=ToeplitzCovariance(*design.shape))
