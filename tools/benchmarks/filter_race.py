"""The timing behind tools/benchmarks/filter: a 4th-order 1-40 Hz Butterworth on 5 x 16 blocks at 250 Hz."""

import time
from importlib.metadata import version

import numpy as np
from ezmsg.sigproc.butterworthfilter import ButterworthFilterSettings, ButterworthFilterTransformer
from ezmsg.util.messages.axisarray import AxisArray
from scipy import signal

from edgebci.core.signal.dsp.iir import Iir

RATE, BLOCK, CHANNELS, BLOCKS, ROUNDS = 250.0, 5, 16, 4000, 7
SOS = signal.butter(4, [1, 40], "bandpass", fs=RATE, output="sos")
blocks = list(np.random.default_rng(0).normal(0, 20, (BLOCKS, BLOCK, CHANNELS)))


def ours():
    return Iir(SOS, CHANNELS, BLOCK).step, blocks, np.copy


def scipy():
    state = [signal.sosfilt_zi(SOS)[:, :, None] * blocks[0][0]]

    def step(block):
        out, state[0] = signal.sosfilt(SOS, block, axis=0, zi=state[0])
        return out

    return step, blocks, np.copy


def ezmsg(coefficients):
    """Its messages are built beforehand, so that only the filter is timed."""
    settings = ButterworthFilterSettings(order=4, cuton=1, cutoff=40, coef_type=coefficients)
    messages = [
        AxisArray(
            block,
            dims=["time", "ch"],
            axes={"time": AxisArray.TimeAxis(fs=RATE, offset=number * BLOCK / RATE)},
        )
        for number, block in enumerate(blocks)
    ]
    return ButterworthFilterTransformer(settings), messages, lambda message: message.data


def race(make):
    step, inputs, samples_of = make()
    last = [samples_of(step(item)) for item in inputs][-1]
    began_s = time.process_time()
    for item in inputs:
        step(item)
    return (time.process_time() - began_s) / BLOCKS * 1e6, last


name = f"ezmsg-sigproc {version('ezmsg-sigproc')}"
runners = {
    "edgebci": ours,
    f"{name}, sos": lambda: ezmsg("sos"),
    f"{name}, ba": lambda: ezmsg("ba"),
    "scipy sosfilt": scipy,
}
rounds = [{name: race(make) for name, make in runners.items()} for _ in range(ROUNDS)]
best_us = {name: min(each[name][0] for each in rounds) for name in runners}
for name, time_us in best_us.items():
    np.testing.assert_allclose(rounds[0][name][1], rounds[0]["edgebci"][1], atol=1e-3, err_msg=name)
    print(f"{name:28} {time_us:6.2f} us a block  {time_us / best_us['edgebci']:5.1f} x")
