"""Other people's files, as their tools saved them, against other people's readers."""

import mne
import numpy as np
import pytest
import pyxdf

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.reader import inspect_recording


def only(real_data, pattern):
    (path,) = (real_data / "formats").glob(pattern)
    return path


@pytest.mark.parametrize(
    ("pattern", "channels"),
    [("bdf/test.bdf", 66), ("bdf/*stim*", 3), ("*/*.vhdr", 26), ("../ssvep/s01_1.edf", 8)],
)
def test_against_mne(real_data, pattern, channels):
    path = only(real_data, pattern)
    recording, raw = inspect_recording(path).recording, mne.io.read_raw(path, verbose="error")
    assert (recording.rate, len(recording.channels)) == (raw.info["sfreq"], channels)
    expected = raw.get_data(list(recording.channels), units="uV").T
    np.testing.assert_allclose(recording.read(0, recording.samples), expected, atol=1e-6)
    if "Status" in raw.ch_names:
        events = [(at, str(code)) for at, _, code in mne.find_events(raw, consecutive=True, verbose="error")]
    else:
        events = [(round(a["onset"] * recording.rate), a["description"]) for a in raw.annotations]
    ours = [(round(a.onset_s * recording.rate), a.text) for a in recording.annotations]
    assert ours == [event for event in events if event[1] != "New Segment/"]


@pytest.mark.parametrize("name", ["minimal", "clock_resets"])
def test_against_pyxdf(real_data, name):
    path = only(real_data, f"xdf/{name}.xdf")
    recording = inspect_recording(path).recording
    eeg, markers = sorted(pyxdf.load_xdf(path)[0], key=lambda stream: stream["info"]["type"] != ["EEG"])
    np.testing.assert_array_equal(recording.read(0, recording.samples), eeg["time_series"])
    ours = [a.text for a in recording.annotations if a.text != "boundary"]
    assert ours == [values[0] for values in markers["time_series"]]


def test_an_xdf_without_eeg_lists_its_streams(real_data, tmp_path):
    path = only(real_data, "xdf/empty_streams.xdf")
    with pytest.raises(BadInput, match=r"no streams .* 'ctrl'"):
        inspect_recording(path)
    (tmp_path / "map.toml").write_text(
        'stream = "Data stream: test stream 0 counter"\nchannels."ch:00" = "Cz"'
    )
    assert inspect_recording(path, tmp_path / "map.toml").recording.samples == 10


@pytest.mark.parametrize(
    ("pattern", "rate", "channels", "separator", "header_lines", "gaps", "doubt"),
    [
        ("brainflow/*", 250, 8, "\t", 0, 1, ""),
        ("muse-lsl/*", 256, 4, ",", 1, 0, ""),
        ("openbci-gui-2016/*", 250, 8, ",", 5, 0, "bridged, as they are live: 4"),
        ("openbci-gui-v5/*", 250, 8, ",", 5, 1, "beyond the range"),
    ],
)
def test_against_numpy(real_data, pattern, rate, channels, separator, header_lines, gaps, doubt):
    path = only(real_data, pattern)
    found = inspect_recording(path)
    expected = np.loadtxt(path, delimiter=separator, skiprows=header_lines, usecols=range(1, channels + 1))
    samples = found.recording.read(0, found.recording.samples)
    np.testing.assert_array_equal(samples[~np.isnan(samples[:, 0])], expected)
    assert found.recording.rate == rate
    assert sum(a.text == "boundary" for a in found.recording.annotations) == gaps
    assert doubt in found.warnings[0] if doubt else not found.warnings


def test_no_real_electrode_is_left_out_and_no_real_event_is_merged(real_data):
    paths = sorted(real_data.glob("*/*.edf"))
    assert paths
    for path in paths:
        assert not [w for w in inspect_recording(path).warnings if "EEG, by" in w or "count once" in w], path


def test_the_cyton_log(real_data):
    """Three sessions. Three packets are misframed, and a fourth stands alone, where nothing confirms it."""
    path = only(real_data, "cyton-serial/*")
    packets = [bytes.fromhex(line[25:]) for line in path.read_text().splitlines()]
    kept = [packet for number, packet in enumerate(packets) if number not in (639, 640, 1638, 1639)]
    counts = [[int.from_bytes(p[at : at + 3], "big", signed=True) for at in range(2, 26, 3)] for p in kept]
    recording = inspect_recording(path).recording
    np.testing.assert_allclose(recording.read(0, 2000), np.array(counts) * 4.5e6 / 24 / (2**23 - 1))
    assert [round(a.onset_s * 250) for a in recording.annotations] == [639, 1242]
