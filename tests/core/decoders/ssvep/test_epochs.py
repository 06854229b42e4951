"""The streamed features against their definitions, on the samples of the last second."""

import numpy as np
import pytest
from sklearn.cross_decomposition import CCA

from edgebci.core.decoders.ssvep.epochs import Epochs
from edgebci.core.signal.design import filter_causally
from tests.ssvep_rig import FREQS, STREAM, session, trained

EEG = session([(17.0, 3)], offset_uv=0).data


def streamed(method):
    part = trained(method=method)
    epochs = Epochs(part, STREAM)
    renewed = [epochs.step(block, False) for block in EEG.reshape(-1, 5, 4)]
    assert np.flatnonzero(renewed).tolist() == list(range(49, 150, 10))
    return part, epochs.features


def centred_epoch(part, hz):
    phases = 2 * np.pi * hz * np.arange(250)[:, None] / 250 * [1, 2]
    eeg, references = (
        filter_causally(part.arrays["wide"], EEG)[-250:],
        np.hstack([np.sin(phases), np.cos(phases)]),
    )
    return eeg - eeg.mean(axis=0), references - references.mean(axis=0)


def test_cca_is_scikit_learns():
    part, features = streamed("cca")
    for hz, found in zip(FREQS, features, strict=True):
        first, second = CCA(1, tol=1e-12, max_iter=5000).fit_transform(*centred_epoch(part, hz))
        assert found == pytest.approx(np.corrcoef(first.T, second.T)[0, 1], abs=1e-5)


def test_lrt_is_the_ratio_of_determinants():
    part, features = streamed("lrt")
    for hz, found in zip(FREQS, features, strict=True):
        both, det = np.cov(np.hstack(centred_epoch(part, hz)).T), np.linalg.det
        assert found == pytest.approx(1 - (det(both) / det(both[:4, :4]) / det(both[4:, 4:])) ** 0.25)


def test_mec_is_the_power_in_the_quietest_combinations():
    part, features = streamed("mec")
    for hz, found in zip(FREQS, features, strict=True):
        eeg, references = centred_epoch(part, hz)
        residual = eeg - references @ np.linalg.lstsq(references, eeg)[0]
        energies, axes = np.linalg.eigh(residual.T @ residual)
        kept = np.searchsorted(energies.cumsum() / energies.sum(), 0.1) + 1
        combined = eeg @ (axes / np.sqrt(energies))[:, :kept]
        assert found == pytest.approx(((references.T @ combined) ** 2).sum() / (2 * kept))


def test_band_power_is_a_share_of_the_whole():
    part, features = streamed("power-vote")
    wide, *bands = (
        (filter_causally(sos, EEG)[-250:] ** 2).sum(axis=0)
        for sos in (part.arrays["wide"], *part.arrays["bands"])
    )
    assert features == pytest.approx((np.array(bands) / wide).ravel())
