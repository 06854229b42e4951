"""The EDF and BDF reader and writer, each against edfio and MNE."""

import os
import tracemalloc

import edfio
import mne
import numpy as np
import pytest

from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.recordings.reader import inspect_recording, open_recording
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.formats.recordings.writer import GrowingBdf, write_recording

DATA = np.random.default_rng(0).normal([0, 5000, -300], 20, (1000, 3))
NAMES = ("Fz", "Cz", "Pz")
NOTES = (Annotation(0.1, 0, "trial/3"), Annotation(0.5, 2.25, "ssvep/8.57"), Annotation(3.0, 0, "début; 終"))


def by_edfio(path, extra=(), unit="uV", scale=1):
    file, signal = (edfio.Edf, edfio.EdfSignal) if path.suffix == ".edf" else (edfio.Bdf, edfio.BdfSignal)
    signals = [
        signal(x * scale, 250, label=name, physical_dimension=unit)
        for name, x in zip(NAMES, DATA.T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(at, length or None, text) for at, length, text in NOTES]
    file([*signals, *extra], annotations=notes).write(path)
    return path


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_any_piece_of_a_file_from_edfio(tmp_path, suffix):
    recording = open_recording(by_edfio(tmp_path / f"a{suffix}", unit="mV", scale=1e-3))
    assert (recording.rate, recording.channels, recording.samples) == (250, NAMES, 1000)
    assert recording.annotations == NOTES and recording.range_uv is None
    for start, stop in [(0, 1000), (249, 251), (250, 500), (999, 2000), (7, 7)]:
        np.testing.assert_allclose(recording.read(start, stop), DATA[start:stop], atol=0.005)


def test_other_signals_are_left_out(tmp_path):
    extra = [
        edfio.EdfSignal(DATA[:, 0], 250, label="EOG left", physical_dimension="uV"),
        edfio.EdfSignal(DATA[:, 0], 250, label="Skin", physical_dimension="uS"),
        edfio.EdfSignal(DATA[:400, 0], 100, label="Oz", physical_dimension="uV"),
    ]
    found = inspect_recording(by_edfio(tmp_path / "a.edf", extra))
    assert (found.recording.channels, found.other_channels) == (NAMES, ["EOG left", "Skin"])
    assert "another sampling rate: Oz" in found.warnings[0]


def test_the_pauses_of_an_edf_plus_d_become_boundaries(tmp_path):
    content = by_edfio(tmp_path / "a.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    for old, new in [(b"+2\x14\x14", b"+7\x14\x14"), (b"+3\x14", b"+8\x14")]:
        content = content.replace(old, new)
    (tmp_path / "a.edf").write_bytes(content)
    assert open_recording(tmp_path / "a.edf").annotations == (
        NOTES[0],
        (0.5, 1.5, "ssvep/8.57"),
        (2, 0, "boundary"),
        NOTES[2],
    )


def test_a_cut_file_gives_its_whole_records_and_says_so(tmp_path):
    path = by_edfio(tmp_path / "a.edf")
    os.truncate(path, path.stat().st_size - 10)
    found = inspect_recording(path)
    assert found.recording.samples == 750 and "3 of the 4 records" in found.warnings[0]
    os.truncate(path, 1500)
    with pytest.raises(BadInput, match="became shorter"):
        found.recording.read(0, 10)
    with pytest.raises(BadInput, match="no samples"):
        open_recording(path)


@pytest.mark.parametrize(("suffix", "step_uv"), [(".edf", 0.003), (".bdf", 1e-5)])
@pytest.mark.parametrize("rate", [250, 512.5])
def test_what_we_write_comes_back_and_mne_reads_it(tmp_path, suffix, step_uv, rate):
    data = DATA[:901].copy()
    data[240:260] = np.nan
    notes = NOTES[:1]
    path = tmp_path / f"a{suffix}"
    write_recording(path, Recording("a", rate, NAMES, 901, notes, lambda a, b: data[a:b], 187_500))
    back = open_recording(path)
    assert (back.rate, back.samples, back.annotations, back.range_uv) == (rate, 901, notes, 187_500)
    np.testing.assert_allclose(back.read(0, 901), data, atol=step_uv)
    raw = mne.io.read_raw(path, verbose="error")
    np.testing.assert_allclose(raw.get_data(units="uV").T[260:901], data[260:], atol=step_uv)
    assert raw.annotations.description[0] == "trial/3"
    assert path.stat().st_mode & 0o077 == 0


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.edf"
    path.write_text("old")
    with pytest.raises(BadInput, match="does not fit"):
        write_recording(path, Recording.from_array("a", 250, ["far too long a channel name"], DATA[:, :1]))
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
    with pytest.raises(BadInput, match=r"\.edf or \.bdf"):
        write_recording(tmp_path / "a.csv", Recording.from_array("a", 250, NAMES, DATA))
    with pytest.raises(EdgeBciError, match="Cannot write"):
        write_recording(tmp_path / "absent" / "a.edf", Recording.from_array("a", 250, NAMES, DATA))


def test_a_growing_file_is_valid_before_it_is_closed(tmp_path):
    path = tmp_path / "a.bdf"
    with GrowingBdf(path, 250, NAMES, 187_500) as file:
        file.annotate(NOTES[0])
        for piece in np.split(DATA[:620], 20):
            file.append(piece)
        so_far = inspect_recording(path)
        assert (so_far.recording.samples, so_far.recording.annotations, so_far.warnings) == (
            500,
            NOTES[:1],
            [],
        )
        assert edfio.read_bdf(path).duration == 2
        flood = [Annotation(1.0, 0, f"flash/{n}/nontarget") for n in range(1, 200)]
        for note in flood:
            file.annotate(note)
    whole = open_recording(path)
    assert whole.annotations == (NOTES[0], *flood)
    np.testing.assert_allclose(whole.read(0, 10_000), DATA[:620], atol=0.012)
    with pytest.raises(BadInput, match="exists already"):
        GrowingBdf(path, 250, NAMES)


def test_one_lost_channel_is_held_and_the_others_kept(tmp_path):
    data = DATA.copy()
    data[245:255, 1] = np.nan
    write_recording(tmp_path / "a.bdf", Recording.from_array("a", 250, NAMES, data))
    data[245:255, 1] = data[244, 1]
    np.testing.assert_allclose(open_recording(tmp_path / "a.bdf").read(0, 1000), data, atol=1e-4)


def test_memory_does_not_grow_with_length(tmp_path):
    def peak_bytes(seconds):
        tracemalloc.start()
        long = Recording("a", 250, NAMES, 250 * seconds, (), lambda start, stop: DATA[: stop - start])
        write_recording(tmp_path / "a.bdf", long)
        back = open_recording(tmp_path / "a.bdf")
        assert sum(len(back.read(at, at + 1000)) for at in range(0, back.samples, 1000)) == long.samples
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(400) < peak_bytes(40) + 100_000  # its samples alone would add 2 MB
