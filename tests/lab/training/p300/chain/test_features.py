import mne
import numpy as np
import pytest
from sklearn.cross_decomposition import CCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from edgebci.lab.training.p300.chain import features

ROWS, CHANNELS, EPOCHS = 12, 5, 1500


@pytest.fixture(scope="module")
def data():
    """Correlated noise, a response to every flash, and another to targets, each with its own place on the scalp."""
    random = np.random.default_rng(0)
    targets = random.random(EPOCHS) < 0.3
    mixing = np.eye(CHANNELS) + 0.3 * random.normal(size=(CHANNELS, CHANNELS))
    phase = np.arange(ROWS) / ROWS * 2 * np.pi
    common, attended = (
        np.outer(wave, random.normal(size=CHANNELS)) for wave in (np.cos(phase), np.sin(phase))
    )
    epochs = (
        random.normal(size=(EPOCHS, ROWS, CHANNELS)) @ mixing + common + targets[:, None, None] * attended
    )
    return epochs, targets


def alike(first, second):
    """Up to sign and scale, and the little that shrinkage changes."""
    return abs(np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]) > 0.995


def canonical(x, y):
    return CCA(1, max_iter=5000).fit(x, y).transform(x)


def extracted(name, epochs, targets):
    return features.EXTRACTORS[name](epochs, targets)(epochs.reshape(len(epochs), -1))


def test_cca_gives_each_channels_canonical_variate(data):
    epochs, targets = data
    found = extracted("cca", *data)
    assert found.shape == (EPOCHS, CHANNELS)
    strongest = np.abs(epochs[targets].mean(axis=0) - epochs[~targets].mean(axis=0)).max(axis=0).argmax()
    assert alike(found[:, strongest], canonical(epochs[:, :, strongest], targets))


def test_cca_time_gives_each_instants_canonical_variate(data):
    epochs, targets = data
    found = extracted("cca-time", *data)
    assert found.shape == (EPOCHS, ROWS) and alike(found[:, 3], canonical(epochs[:, 3], targets))


def test_cca_target_is_the_cca_of_targets_with_their_average(data):
    epochs, targets = data
    x = epochs[targets].reshape(-1, CHANNELS)
    average = np.tile(epochs[targets].mean(axis=0), (targets.sum(), 1))
    assert alike(extracted("cca-target", *data)[targets, :: features.FILTERS], canonical(x, average))


def test_cca_both_is_the_cca_of_epochs_with_their_classes_averages(data):
    epochs, targets = data
    averages = np.concatenate([epochs[targets == label].mean(axis=0) for label in (False, True)])
    y = averages.reshape(2, ROWS, CHANNELS)[targets.astype(int)].reshape(-1, CHANNELS)
    assert alike(
        extracted("cca-both", *data)[:, :: features.FILTERS], canonical(epochs.reshape(-1, CHANNELS), y)
    )


def test_fisher_is_the_discriminant_and_ignores_what_both_classes_share(data):
    epochs, targets = data
    best = LinearDiscriminantAnalysis().fit(epochs[:, 3], targets).coef_[0]
    assert alike(epochs @ features.fisher_filters(*data)[:, 0], epochs @ best)
    assert not alike(epochs @ features.cca_both_filters(*data)[:, 0], epochs @ best)


def test_xdawn_agrees_with_mne(data):
    epochs, targets = data
    with mne.use_log_level("error"):
        oracle = mne.decoding.XdawnTransformer(1).fit(epochs.transpose(0, 2, 1), targets.astype(int))
        expected = oracle.transform(epochs.transpose(0, 2, 1))[:, 1]
    assert alike(extracted("xdawn", *data)[:, :: features.FILTERS], expected)


@pytest.mark.parametrize("name", features.EXTRACTORS)
def test_a_common_average_a_dead_channel_or_a_single_one_breaks_nothing(data, name):
    epochs, targets = (each[:60] for each in data)
    for odd in (epochs - epochs.mean(axis=2, keepdims=True), epochs * [0, 1, 1, 1, 1], epochs[:, :, :1]):
        found = extracted(name, odd, targets)
        assert np.isfinite(found).all() and found.std() > 0
