"""OpenViBE and other labs' tables, files beside a recording, MATLAB, formats that we do not read, and --suggest-map."""

import json
import tomllib
import tracemalloc

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings import matlab
from tests.formats.recordings import samples
from tests.formats.recordings.any_format import EEG, EVENTS, LENGTH, as_text, csv, edf, events_of, fif, pulses

TABLE = np.column_stack(list(EEG.values()))
CODES = dict(EVENTS[4:])  # none in the lines that are sampled first


def text(folder, head, row):
    rows = (row(i, f"{TABLE[i, 0]},{TABLE[i, 1]}") for i in range(LENGTH))
    (folder / "a.csv").write_text("\n".join([head, *rows]) + "\n")
    return folder / "a.csv"


TABLES = {
    "unnamed, from row 12": (
        "time,Cz,Pz",
        lambda i, eeg: f"{i / 250},{eeg}" + f",{CODES.get(i, 0)}" * (i >= 12),
    ),
    "unnamed, from row 350": (
        "time,Cz,Pz",
        lambda i, eeg: f"{i / 250},{eeg}" + f",{CODES.get(i, 0)}" * (i >= 350),
    ),
    "unnamed, on event rows": (
        "time,Cz,Pz",
        lambda i, eeg: f"{i / 250},{eeg}" + f",{CODES.get(i)}" * (i in CODES),
    ),
    "a blank name": ("time,Cz,Pz,", lambda i, eeg: f"{i / 250},{eeg},{CODES.get(i, 0.0)}"),
    "named, and late": (
        "time,Cz,Pz,Marker0",
        lambda i, eeg: f"{i / 250},{eeg}" + f",{CODES.get(i, 0)}" * (i >= 12),
    ),
    "oddly named, mostly blank": ("time,Cz,Pz,cue", lambda i, eeg: f"{i / 250},{eeg},{CODES.get(i, '')}"),
    "no names": ("Subject,4\nRate,250", lambda i, eeg: f"{eeg},{CODES.get(i, 0)}"),
    "no names, and late": ("# fs = 250", lambda i, eeg: eeg + f",{CODES.get(i, 0)}" * (i >= 12)),
    "row numbers from R": (
        "# 0.25 s, sample rate: 0.25 kHz\nCz,Pz,event",
        lambda i, eeg: f"{i + 1},{eeg},{CODES.get(i, 0)}",
    ),
    "Emotiv": (
        "title:a, recorded:01.02.15 10.11.12, sampling:250, subject:b, labels:COUNTER Cz Pz CQ_Cz MARKER, chan:5",
        lambda i, eeg: f"{i % 129},{eeg},4,{CODES.get(i, 0)}",
    ),
    "OpenViBE 1": (
        "Time (s),Cz,Pz,Trigger,Sampling Rate",
        lambda i, eeg: f"{i / 250},{eeg},{CODES.get(i, 0)}," + "250" * (i == 0),
    ),
    "OpenViBE, each event two rows late": (
        "Time:250Hz,Epoch,Cz,Pz,Event Id,Event Date,Event Duration",
        lambda i, eeg: (
            f"{7 + i / 250},{i // 32},{eeg},"
            + (f"{CODES[i - 2]},{7 + (i - 2) / 250},0" if i - 2 in CODES else ",,")
        ),
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(tmp_path, look, name):
    found = look(text(tmp_path, *TABLES[name]))
    assert (found.recording.rate, events_of(found)) == (250, as_text(EVENTS[4:]))
    np.testing.assert_array_equal(found.recording.read(0, LENGTH), TABLE)


def test_openvibe_joins_events_with_colons(tmp_path, look):
    head = "Time:250Hz,Epoch,Cz,Pz,Event Id,Event Date,Event Duration"
    path = text(
        tmp_path, head, lambda i, eeg: f"{i / 250},0,{eeg}," + ("5:6,0:0.002,0:1.5" if i == 0 else ",,")
    )
    assert look(path).recording.annotations == ((0, 0, "5"), (0.002, 1.5, "6"))


def test_a_title_can_give_the_unit(tmp_path, look):
    path = text(tmp_path, "Unit,mV\nSampling rate (Hz),250\nCz,Pz", lambda i, eeg: eeg)
    np.testing.assert_allclose(look(path).recording.read(0, 9), 1000 * TABLE[:9])


def test_one_stray_separator_is_no_marker_column(tmp_path, look):
    path = text(tmp_path, "time,Cz,Pz", lambda i, eeg: f"{i / 250},{'1.5,2,25' if i == 500 else eeg}")
    with pytest.raises(BadInput, match="line 502 has 4 cells"):
        look(path)


@pytest.fixture
def bids(tmp_path):
    folder = tmp_path / "sub-1" / "eeg"
    folder.mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-a_channels.tsv").write_text(
        "name\ttype\tunits\tstatus\nCz\tEEG\tuV\tgood\nPz\tEEG\tuV\tbad\nFp1\tVEOG\tuV\tgood\nbox\tTRIG\tn/a\tgood\n"
    )
    (folder / "sub-1_task-a_run-2_events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tanother run\n")
    (folder / "sub-1_task-a_run-1_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\titem\n0.4\tn/a\tstim\t3.0\tx\n0.68\t0\tstim\t1\ty\n"
        "2\t1.5\trest\tn/a\tn/a\n99\t0\tlate\t8\tn/a\n"
    )
    path = edf(folder, EEG | {"Fp1": EEG["Cz"], "box": pulses(EVENTS[:3])})
    return path.rename(folder / "sub-1_task-a_run-1_eeg.edf")


def test_bids(bids, look):
    found = look(bids)
    assert found.recording.channels == ("Cz", "Pz")
    assert events_of(found) == [(100, "stim/3"), (170, "stim/1"), (240, "104"), (500, "rest")]
    assert found.recording.annotations[-1].duration_s == 1.5
    assert "bad: Pz" in found.warnings[0] and "1 events" in found.warnings[1]
    assert events_of(look(bids, "marker_column = 'item'")) == [(100, "x"), (170, "y")]


def test_a_mapping_for_the_recordings_own_markers_still_works_in_bids(bids, look):
    assert (100, "flash/3") in events_of(look(bids, "markers.3 = 'flash/3'"))


@pytest.mark.parametrize(
    ("table", "cause"), [("onset,duration\n", "between tabs"), ("onset\tvalue\n1,5\t2", "line 2")]
)
def test_a_faulty_events_table_is_refused(bids, look, table, cause):
    bids.with_name("sub-1_task-a_run-1_events.tsv").write_text(table)
    with pytest.raises(BadInput, match=cause):
        look(bids)


@pytest.mark.parametrize("name", ["a-eve.fif", "a_raw-eve.fif"])
def test_events_beside_a_fif(tmp_path, look, name):
    path = fif(tmp_path, EEG | {"STI 014": pulses(EVENTS[:5])}, first_samp=700)
    mne.write_events(tmp_path / name, np.array([(at + 700, 0, code) for at, code in EVENTS]))
    assert events_of(look(path)) == as_text()
    with pytest.raises(BadInput, match="only events"):
        look(tmp_path / name)


@pytest.mark.parametrize(("unit", "scale"), [(b"uV", 1), (b"mV", 1e3)])
def test_the_units_of_gdf(tmp_path, look, unit, scale):
    np.testing.assert_allclose(
        look(samples.gdf(tmp_path, unit=unit)).recording.read(0, 1000), samples.DATA * scale, rtol=1e-5
    )


@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_brainvision_with_twin_labels_and_recoded_markers(tmp_path, look, encoding):
    path = samples.brainvision(tmp_path)
    path.write_text(path.read_text().replace("=Pz", "=Cz"))
    markers = path.with_suffix(".vmrk")
    markers.write_text(markers.read_text().replace("rest", "Blöcke"), encoding=encoding)
    found = look(path)
    assert (found.recording.channels, events_of(found)[-1]) == (("Cz", "Cz-2"), (750, "Blöcke"))
    np.testing.assert_allclose(found.recording.read(0, 1000), samples.DATA, rtol=1e-5)


def test_a_matlab_file_that_crashes_scipy_is_refused(tmp_path, look):
    savemat(tmp_path / "a.mat", {"X": TABLE})
    content = bytearray((tmp_path / "a.mat").read_bytes())
    content[176] = 14  # the type of its numbers
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(BadInput, match="cut short or damaged"):
        look(tmp_path / "a.mat")


def test_gdf_events_at_another_rate_are_refused(tmp_path, look):
    path = samples.gdf(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"\3\xfa\0\0\3\0", b"\3\x7d\0\0\3\0"))
    with pytest.raises(BadInput, match="events at 125 Hz"):
        look(path)


def test_eeglab_in_one_file_or_by_its_fdt(tmp_path, look):
    for name, embedded in (("a.set", True), ("a.fdt", False)):
        samples.eeglab(tmp_path, embedded=embedded)
        np.testing.assert_allclose(look(tmp_path / name).recording.read(0, 1000), samples.DATA, rtol=1e-5)


@pytest.mark.parametrize("write", [samples.eeglab, samples.gdf])
def test_a_long_file_is_not_held_in_memory(tmp_path, look, write):
    look(write(tmp_path))
    path = write(tmp_path, np.tile(samples.DATA, (1000, 1)))
    tracemalloc.start()
    assert look(path).recording.samples == 1_000_000
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 2_000_000  # the file is 8 MB


@pytest.fixture
def mat(tmp_path):
    places, codes = np.array(EVENTS).T
    run = {"X": TABLE.T, "y": pulses(), "at": places + 1, "codes": codes, "fs": 250}
    content = {"runs": np.array([{"X": TABLE[:9]}, run]), "epochs": np.zeros((4, 2, 50))}
    savemat(tmp_path / "a.mat", content, do_compression=True)
    return tmp_path / "a.mat"


@pytest.mark.parametrize(
    "markers", ["markers = 'runs{2}.y'", "markers = 'runs{2}.codes'\nmarker_samples = 'runs{2}.at'"]
)
def test_matlab(mat, look, markers):
    found = look(mat, "[matlab]\ndata = 'runs{2}.X'\nrate = 'runs{2}.fs'\n" + markers)
    assert (found.recording.rate, found.recording.channels, events_of(found)) == (
        250,
        ("Ch1", "Ch2"),
        as_text(),
    )
    np.testing.assert_array_equal(found.recording.read(0, LENGTH), TABLE)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ("", r"It holds: .*runs\{2\}\.X \(2x2000\)"),
        ("matlab.data = 'eeg'", "names the variable 'eeg'"),
        ("matlab.data = 'epochs'", "not epochs"),
        ("matlab = { data = 'runs{2}.X', markers = 'runs{2}.codes' }", "has 24 values, and needs 2000"),
        (
            "matlab = { data = 'runs{2}.X', markers = 'runs{2}.y', marker_samples = 'runs{2}.y' }",
            "from 1 to 2000",
        ),
    ],
)
def test_mistakes_with_matlab_are_named(mat, look, variables, cause):
    with pytest.raises(BadInput, match=cause):
        look(mat, "rate = 250\n" + variables)


def test_matlab_7_3_and_the_limit_on_unpacked_size(mat, tmp_path, look, monkeypatch):
    with h5py.File(tmp_path / "b.mat", "w", userblock_size=512) as file:
        file.create_dataset("X", data=TABLE.T, compression="gzip").attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "b.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    found = look(tmp_path / "b.mat", "rate = 250\nmatlab.data = 'X'")
    np.testing.assert_array_equal(found.recording.read(0, LENGTH), TABLE)
    monkeypatch.setattr(matlab, "MAX_MATLAB_BYTES", TABLE.nbytes - 1)
    for path in (mat, tmp_path / "b.mat"):
        assert path.stat().st_size < matlab.MAX_MATLAB_BYTES
        with pytest.raises(BadInput, match="the limit for MATLAB"):
            look(path)


@pytest.mark.parametrize(
    ("name", "start", "remedy"),
    [
        ("a.dat", b"BCI2000V= 1.1 HeaderLen= 900 SourceCh= 8\r\n", "BCI2000Export"),
        ("a.cnt", b"Version 3.0\0", "read_raw_cnt"),
        ("a.eeg", b"EEG-1100A V01.00", "Nihon Kohden"),
        ("a.ov", b"\1\2", "CSV File Writer"),
    ],
)
def test_another_format_is_named_with_its_remedy(tmp_path, look, name, start, remedy):
    (tmp_path / name).write_bytes(start + bytes(900))
    with pytest.raises(BadInput, match=remedy):
        look(tmp_path / name)


def test_a_suggested_mapping_counts_keeps_what_was_given_and_loads(tmp_path, cli):
    path, given, new = (
        csv(tmp_path, EEG | {"marker": pulses()}),
        tmp_path / "given.toml",
        tmp_path / "new.toml",
    )
    given.write_text("unit = 'uV'\nchannels.Cz = 'Oz'\nmarkers.104 = { to = 'rest', duration_s = 0.1 }")
    status, printed, _ = cli("info", path, "--map", given, "--suggest-map")
    assert status == 0 and '"3" = ""  # 6 times' in printed
    assert cli("info", path, "--map", given, "--suggest-map", new)[0] == 0 and new.read_text() == printed
    assert cli("info", path, "--suggest-map", new)[0] == 2 and new.read_text() == printed
    new.write_text(printed.replace('"3" = ""', '"3" = "flash/3"'))
    facts = json.loads(cli("info", path, "--map", new, "--json")[1])
    assert (facts["channels"], facts["annotations"]) == (["Oz", "Pz"], {"flash/3": 6, "rest": 6})


def test_odd_markers_stay_text_in_a_suggestion(tmp_path, cli):
    odd = ['say "a"\n[matlab]', "back\\slash", "\x1b[2J\x7f"]
    cues = ("cues", "Markers", 0, ["cue"], [101, 102, 103], odd)
    path = samples.streams(
        tmp_path, ("cap", "EEG", 250, list(EEG), 100 + np.arange(LENGTH) / 250, TABLE), cues
    )
    printed = cli("info", path, "--suggest-map")[1]
    assert set(tomllib.loads(printed)["markers"]) == set(odd) and "\x1b" not in printed
