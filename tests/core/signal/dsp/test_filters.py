import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from edgebci.core.signal import design
from edgebci.core.signal.dsp.fir import DecimatingFir
from edgebci.core.signal.dsp.iir import Iir, IirBank
from edgebci.core.signal.dsp.ring import Ring
from edgebci.formats.errors import BadInput

LENGTH = 400
cuts = st.lists(st.integers(0, LENGTH), max_size=12).map(lambda points: sorted([0, *points, LENGTH]))


def eeg(channels=3, offset_uv=100_000.0):
    return np.random.default_rng(0).normal(offset_uv, 20.0, (LENGTH, channels))


def in_chunks(process, samples, points):
    return np.vstack([process(samples[start:stop]) for start, stop in pairwise(points)])


@pytest.mark.parametrize("rate", [125, 250, 2000])
@pytest.mark.parametrize("family", ["butterworth", "chebyshev1", "chebyshev2", "elliptic", 50, 60])
@settings(max_examples=5)
@given(points=cuts)
def test_iir_equals_scipy_for_any_chunking(rate, family, points):
    sos = design.notch(rate, family) if isinstance(family, int) else design.iir(rate, 0.5, 30, 4, family)
    samples = eeg()
    expected = signal.sosfilt(sos, samples, axis=0, zi=signal.sosfilt_zi(sos)[:, :, None] * samples[0])[0]
    np.testing.assert_allclose(
        in_chunks(Iir(sos, 3, 5).process, samples, points), expected, atol=1e-3, rtol=0
    )


def test_a_bank_equals_its_filters():
    cascades = [design.iir(250, 8, 12), design.iir(250, None, 30, 3), design.iir(250, 1, None, 1)]
    found = IirBank(cascades, 3, 7).process(eeg())
    np.testing.assert_allclose(found, [design.filter_causally(sos, eeg()) for sos in cascades], atol=1e-6)


def test_an_electrode_offset_does_not_ring_at_the_start_or_after_a_restart():
    band = Iir(design.iir(250, 0.5, 8), 1, 5)
    assert np.abs(band.process(np.full((100, 1), 100_000.0))).max() < 1e-3
    band.restart()
    assert np.abs(band.process(np.full((100, 1), -80_000.0))).max() < 1e-3


def test_a_block_allocates_no_buffer():
    band, block = Iir(design.iir(1000, 1, 40), 64, 20), eeg(64)[:20]
    band.step(block)
    tracemalloc.start()
    band.step(block)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < block.nbytes / 10


@settings(max_examples=40)
@given(points=cuts, factor=st.integers(1, 9), block=st.integers(1, 12))
def test_decimating_fir_equals_scipy_for_any_chunking(points, factor, block):
    taps, samples = design.fir(250, None, 12, 0.2), eeg()
    expected = signal.lfilter(taps, 1, samples, axis=0, zi=signal.lfilter_zi(taps, 1)[:, None] * samples[0])[
        0
    ]
    found = in_chunks(DecimatingFir(taps, factor, 3, block).process, samples, points)
    np.testing.assert_allclose(found, expected[::factor], atol=1e-6)


def test_fir_delays_every_frequency_alike():
    taps = design.fir(250, 4, 14, 0.4)
    _, delay = signal.group_delay((taps, 1), [5, 9, 13], fs=250)
    np.testing.assert_allclose(delay, DecimatingFir(taps, 2, 1, 5).delay_samples)


@pytest.mark.parametrize("edges", [(10, 70), (20, 10), (None, None), (-1, 10)])
def test_an_impossible_band_is_refused(edges):
    with pytest.raises(BadInput, match="impossible at 125 Hz"):
        design.iir(125, *edges)


@given(st.lists(st.integers(0, 8), max_size=30))
def test_ring_holds_the_newest_rows(sizes):
    ring, written = Ring(8, 1), [0.0] * 8
    for size in sizes:
        rows = np.arange(ring.stop, ring.stop + size, dtype=float)
        ring.write(rows[:, None])
        written += list(rows)
        assert list(ring.latest(8)[:, 0]) == written[-8:]


@pytest.mark.parametrize("span", [(1, 6), (8, 11)])
def test_ring_refuses_rows_it_does_not_hold(span):
    ring = Ring(8, 1)
    ring.restart(10)
    with pytest.raises(IndexError):
        ring.read(*span)
