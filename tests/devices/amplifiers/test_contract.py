"""What every amplifier must do."""

import numpy as np
import pytest

from edgebci.devices.amplifiers import registry
from edgebci.formats.errors import DeviceError
from edgebci.formats.settings.amplifier import AmplifierSettings
from tests.devices.amplifiers.rigs import BrainFlowRig, CytonRig, DaisyRig, LslRig, PlaybackRig

WITH_A_DEVICE = [CytonRig, DaisyRig, LslRig]
WITH_A_KNOWN_SIGNAL = [*WITH_A_DEVICE, PlaybackRig]
ALL = [*WITH_A_KNOWN_SIGNAL, BrainFlowRig]


@pytest.mark.parametrize("kind", ALL)
def test_it_streams_what_it_announces_and_can_start_over(make, kind):
    rig = make(kind)
    for _ in range(2):
        info = rig.open()
        assert (info.rate, info.channels) == (rig.rate, rig.channels)
        rows = np.concatenate([rig.first, rig.run(0.4)])
        assert rows.shape[1] == len(info.channels) and rows.dtype == np.float64
        assert len(rows) >= 0.38 * info.rate and np.isfinite(rows).all()
        assert rig.amplifier.lost_samples == 0
        assert rig.amplifier.sample_at(rig.now_s) == pytest.approx(len(rows) - 1, abs=1.1)
        assert rig.amplifier.sample_at(rig.now_s + 1) - rig.amplifier.sample_at(rig.now_s) == pytest.approx(
            info.rate
        )
        rig.amplifier.close()


@pytest.mark.parametrize("kind", ALL)
def test_closing_is_always_allowed_and_reading_is_not(make, kind):
    rig = make(kind)
    rig.amplifier.close()
    rig.open()
    rig.amplifier.close()
    rig.amplifier.close()
    assert rig.amplifier.fileno() is None
    with pytest.raises(DeviceError, match="not open"):
        rig.amplifier.read(rig.now_s)


@pytest.mark.parametrize("kind", ALL)
def test_a_backlog_of_seconds_is_refused_rather_than_played_late(make, kind):
    rig = make(kind)
    rig.open()
    rig.run(0.1)
    rig.advance(3.5)
    with pytest.raises(DeviceError):
        rig.read()


@pytest.mark.parametrize("kind", WITH_A_KNOWN_SIGNAL)
def test_each_sample_comes_once_in_microvolts_at_its_true_time(make, kind):
    rig = make(kind)
    rig.open()
    rows = np.concatenate([rig.first, rig.run(1.0)])
    first = rig.signal.number(rows[0])
    np.testing.assert_allclose(rows, rig.signal.data[first : first + len(rows)], atol=0.02)
    assert len(rig.read()) == 0
    true_index = (rig.now_s - 0.1 - rig.start_s) * rig.rate - first
    assert rig.amplifier.sample_at(rig.now_s - 0.1) == pytest.approx(true_index, abs=1)


@pytest.mark.parametrize("kind", WITH_A_DEVICE)
def test_lost_samples_are_counted_and_keep_their_places(make, kind):
    rig = make(kind)
    rig.open()
    pieces = [rig.run(1.2)]
    rig.device.fault = "silent"
    pieces.append(rig.run(0.2))
    rig.device.fault = None
    rows = np.concatenate([*pieces, rig.run(0.2)])
    lost = np.isnan(rows).all(axis=1)
    assert rig.amplifier.lost_samples == lost.sum() == pytest.approx(0.2 * rig.rate, abs=1)
    expected = rig.signal.data[rig.signal.number(rows[0]) :][: len(rows)]
    np.testing.assert_allclose(rows[~lost], expected[~lost], atol=0.02)


@pytest.mark.parametrize("kind", WITH_A_DEVICE)
def test_silence_gives_no_samples_and_then_an_error(make, kind):
    """Reported for BrainFlow's WiFi shield and for LSL: the data stops, and nothing says so."""
    rig = make(kind)
    rig.open()
    rig.run(0.2)
    rig.device.fault = "silent"
    assert len(rig.run(0.9)) == 0
    with pytest.raises(DeviceError, match="no samples for a second"):
        rig.run(0.2)


@pytest.mark.parametrize("kind", WITH_A_DEVICE)
def test_a_device_that_repeats_itself_is_caught_within_120_ms(make, kind):
    rig = make(kind)
    rig.open()
    rig.run(0.5)
    rig.device.fault = "repeating"
    with pytest.raises(DeviceError, match="repeating"):
        rig.run(0.12)


@pytest.mark.parametrize("kind", WITH_A_DEVICE)
def test_unplugged_it_says_so_and_replugged_it_works_again(make, kind):
    """Reported on the Raspberry Pi: FTDI reads die. For LSL: a lost outlet goes unnoticed."""
    rig = make(kind)
    rig.open()
    rig.run(0.2)
    rig.device.unplug()
    with pytest.raises(DeviceError, match="has gone"):
        rig.run(0.02)
    rig.amplifier.close()
    with pytest.raises(DeviceError, match=r"does not exist|No LSL stream"):
        rig.amplifier.open()
    rig.device.replug()
    rig.open()
    assert len(rig.run(0.4)) == pytest.approx(0.4 * rig.rate, abs=2)
    assert rig.amplifier.lost_samples == 0


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        (AmplifierSettings("cyton", ("Cz",)), "Cyton"),
        (AmplifierSettings("lsl"), "LslAmplifier"),
        (AmplifierSettings("brainflow", board="synthetic"), "BrainFlowAmplifier"),
        (AmplifierSettings("recording", recording_file="ride.edf"), "Playback"),
    ],
)
def test_the_registry_builds_each_kind_unopened(settings, name):
    assert type(registry.create(settings)).__name__ == name


def test_a_recording_ends_like_an_unplugged_amplifier(make):
    rig = make(PlaybackRig, samples=100)
    rig.open()
    with pytest.raises(DeviceError, match="has ended"):
        rig.run(0.5)
