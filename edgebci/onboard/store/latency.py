"""How long a bundle's decoders take on this machine, on made-up EEG with a speller's flashes running."""

import time
from collections.abc import Callable

import numpy as np

from edgebci.core.decoders.bank import DecoderBank
from edgebci.core.stream import BLOCK_S, Stream
from edgebci.formats.arrays import Array
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.errors import BadBundle
from edgebci.formats.inputs import Feedback, Flash, Trial

_BLOCKS = 500  # 10 s: every decoder's window fills
_BLOCKS_A_FLASH, _BLOCKS_A_TRIAL = 8, 200
_MATRIX = (6, 6)
_PERCENTILE = 99
_AMPLITUDE_UV = 12.0


def check_latency(
    bundle: Bundle, name: str, budget_ms: float, clock: Callable[[], float] = time.thread_time
) -> float:
    """Milliseconds of processor time for a block, at the 99th percentile. Raises BadBundle over the budget."""
    eeg = _pink_noise(Stream(bundle.rate, bundle.channels))
    # A second try, since cold caches or a busy neighbour can only have slowed the first.
    for _ in range(2):
        if (found_ms := _measure_ms(bundle, eeg, budget_ms, clock)) <= budget_ms:
            return found_ms
    raise BadBundle(
        f"{name} is too slow for this computer: {found_ms:.3g} ms for {BLOCK_S * 1000:g} ms of EEG, and "
        f"bundles.latency_budget_ms is {budget_ms:g}. Train with fewer channels or a lighter method."
    )


def _measure_ms(bundle: Bundle, eeg: Array, budget_ms: float, clock: Callable[[], float]) -> float:
    bank = DecoderBank(bundle, lambda block: None)
    took_ms = []
    for index, samples in enumerate(np.split(eeg, _BLOCKS)):
        sample, began_s = index * len(samples), clock()
        if index % _BLOCKS_A_TRIAL == 0:
            bank.cue(Feedback(sample))
            bank.cue(Trial(sample, _MATRIX))
        if index % _BLOCKS_A_FLASH == 0:
            bank.cue(Flash(sample, index // _BLOCKS_A_FLASH % sum(_MATRIX) + 1))
        bank.frontend.push(samples)
        took_ms.append((clock() - began_s) * 1000)
        if sum(took_ms) > 2 * _BLOCKS * budget_ms:  # hopeless: do not keep the technician waiting
            break
    return float(np.percentile(took_ms, _PERCENTILE))


def _pink_noise(stream: Stream) -> Array:
    """Samples x channels that pass for clean EEG, since decoders skip what the quality monitor rejects."""
    count = _BLOCKS * stream.block
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal((count, len(stream.channels))), axis=0)
    spectrum /= np.maximum(np.fft.rfftfreq(count, 1 / stream.rate), 3.0)[:, None]
    noise = np.fft.irfft(spectrum, count, axis=0)
    return noise * (_AMPLITUDE_UV / noise.std())
