"""Brings a rate above 2,000 Hz down to about 500, causally.

Amplifiers and file readers both go through this, so that a bundle trained from a file fits the live stream.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgebci.formats.arrays import Array
from edgebci.formats.recordings.channels import MAX_INPUT_RATE as MAX_INPUT_RATE
from edgebci.formats.recordings.channels import MAX_RATE

DELAY = 4  # in output samples, at every frequency
_FACTORS = (32, 25, 20, 16, 10, 8, 5, 4)  # these leave the usual rates whole
_LOWEST_OUTPUT_RATE = 495.0  # under 500, so that a measured 4,999 Hz is treated as 5,000 is
_KAISER_BETA = 7.5


def factor_for(rate: float) -> int:
    """How many samples become one: 1 for a rate that can be used as it is. For rates up to MAX_INPUT_RATE."""
    if rate <= MAX_RATE:
        return 1
    return next(factor for factor in _FACTORS if rate / factor >= _LOWEST_OUTPUT_RATE)


class Decimator:
    """A linear-phase low-pass filter, flat to 90 Hz, that keeps every `factor`th sample.

    Output k is made from the inputs up to k * factor, and shows the EEG of input (k - DELAY) * factor. So an
    event at t seconds of the input is at t + `delay_s` of the output. With a factor of 1 nothing is changed.
    """

    def __init__(self, rate: float, channels: int) -> None:
        self.factor = factor_for(rate)
        self.rate = rate / self.factor
        self._delay = DELAY if self.factor > 1 else 0
        self.delay_s = self._delay / self.rate
        self._reach = self._delay * self.factor  # inputs on each side of the one that an output shows
        offsets = np.arange(-self._reach, self._reach + 1)
        taps = np.sinc(offsets / self.factor) * np.kaiser(len(offsets), _KAISER_BETA)
        self._taps = taps / taps.sum()
        self._past = np.full((2 * self._reach, channels), np.nan)
        self._past_lost = np.zeros((self._reach, channels), dtype=bool)
        self._taken = 0

    def output_index(self, input_index: float) -> float:
        """Where in the output the EEG of this input sample shows."""
        return input_index / self.factor + self._delay

    def push(self, samples: Array) -> Array:
        """Takes the next samples x channels, cut anywhere, and gives the outputs that they complete.

        An output is NaN only where the input that it shows was lost, so that a gap does not grow.
        """
        if self.factor == 1 or not len(samples):
            return samples
        if not self._taken:
            self._past[:] = samples[0]  # starting from zero would ring with the electrodes' offset
        rows = np.concatenate([self._past, samples])
        known = np.isfinite(rows)
        lost = np.concatenate([self._past_lost, ~known[len(self._past) :]])
        if not known.all():  # hold the last value over each gap
            newest = np.maximum.accumulate(known * np.arange(len(rows))[:, None])
            rows = np.take_along_axis(np.where(known, rows, np.nan), newest, axis=0)
        due = slice(-self._taken % self.factor, len(samples), self.factor)
        outputs: Array = sliding_window_view(rows, len(self._taps), axis=0)[due] @ self._taps
        outputs[lost[due]] = np.nan
        self._past[:], self._past_lost[:] = rows[len(samples) :], lost[len(samples) :]
        self._taken += len(samples)
        return outputs
