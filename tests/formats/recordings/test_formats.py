"""BrainVision, FIF, EEGLAB, GDF and XDF; damaged files of every format; and `edgebci info`."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.reader import inspect_recording
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.formats.recordings.writer import write_recording
from tests.formats.recordings.samples import DATA, brainvision, eeglab, fif, gdf, xdf


def edf(folder, name="a.edf"):
    notes = [Annotation(1, 0, "flash/1/target"), Annotation(2, 0, "\x1b[2Jodd")]
    write_recording(folder / name, Recording.from_array("a", 250, ["Cz", "Pz"], DATA, notes))
    return folder / name


def bdf(folder):
    return edf(folder, "a.bdf")


def csv(folder):
    table = np.column_stack([np.arange(100), np.arange(100) / 250, DATA[:100]])
    np.savetxt(folder / "a.csv", table, "%g", ",", header="index,time,Cz,Pz", comments="")
    return folder / "a.csv"


@pytest.mark.parametrize(
    ("write", "expected"),
    [
        (brainvision, [(1, 0, "Stimulus/S  1"), (2, 0, "boundary"), (3, 0.4, "rest")]),
        (fif, [(1, 0, "5"), (3, 0.5, "rest")]),
        (eeglab, [(1, 0, "5"), (1.998, 0, "boundary"), (3, 0.4, "rest")]),
        (gdf, [(1, 0, "769"), (2, 0, "boundary"), (3, 0.4, "770")]),
        (xdf, [(1, 0, "trial"), (2, 0, "boundary"), (3, 0, "flash/2")]),
    ],
)
def test_samples_and_markers_arrive_in_our_terms(tmp_path, write, expected):
    recording = inspect_recording(write(tmp_path)).recording
    assert (recording.rate, recording.channels) == (250, ("Cz", "Pz"))
    np.testing.assert_allclose(recording.read(10, 2000), DATA[10:], rtol=1e-5)
    assert [(round(at, 3), round(length, 3), text) for at, length, text in recording.annotations] == expected


def test_brainvision_opens_by_any_of_its_files_and_names_a_missing_one(tmp_path):
    brainvision(tmp_path)
    assert inspect_recording(tmp_path / "a.eeg").recording.samples == 1000
    os.truncate(tmp_path / "a.eeg", 4003)
    cut = inspect_recording(tmp_path / "a.vmrk")
    assert cut.recording.samples == 500 and "outside data range" in cut.warnings[0]
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(BadInput, match=r"needs .*a\.eeg"):
        inspect_recording(tmp_path / "a.vhdr")


def test_a_cut_xdf_gives_its_whole_chunks_and_says_so(tmp_path):
    path = xdf(tmp_path)
    os.truncate(path, path.stat().st_size - 5)
    found = inspect_recording(path)
    assert found.recording.samples == 900
    assert "cut short" in found.warnings[0] and "1 markers lie before or after" in found.warnings[1]


def test_a_mapping_cannot_contradict_a_rate_that_the_format_fixes(tmp_path):
    (tmp_path / "map.toml").write_text("rate = 256")
    with pytest.raises(BadInput, match="says its rate is 250 Hz"):
        inspect_recording(edf(tmp_path), tmp_path / "map.toml")


@pytest.mark.parametrize("write", [edf, bdf, csv, brainvision, fif, xdf, gdf])
def test_damage_gives_a_result_or_a_message_and_nothing_else(tmp_path, cli, write):
    path, random = write(tmp_path), np.random.default_rng(0)
    whole, refused = path.read_bytes(), 0
    for trial in range(int(os.environ.get("EDGEBCI_DAMAGE_TRIALS", 40))):
        content = bytearray(whole)
        reach = len(whole) if trial % 4 < 2 else min(len(whole), 1300)  # headers matter most
        if trial % 2:
            del content[random.integers(reach) :]
        else:
            for at in random.integers(reach, size=6):
                content[at] = random.choice([random.integers(256), *b"-90. \0\xff"])
        path.write_bytes(content)
        status, printed, complaint = cli("info", path, "--json")
        if status == 0:
            recording = inspect_recording(path).recording
            assert len(recording.read(0, recording.samples)) == json.loads(printed)["samples"]
        else:
            assert status == 2 and not printed and len(complaint.splitlines()) == 1
            refused += 1
    assert refused


def test_info_prints_the_fixed_keys_first(tmp_path, cli):
    status, printed, complaint = cli("info", edf(tmp_path), "--json")
    assert (status, complaint) == (0, "")
    assert printed.startswith('{"rate": 250.0, "channels": ["Cz", "Pz"], "samples": 1000,')
    assert json.loads(printed)["annotations"] == {"flash/1/target": 1}
    text = cli("info", tmp_path / "a.edf")[1]
    assert "4.0 s, 1,000 samples" in text and "odd" in text and "\x1b" not in text


@pytest.mark.parametrize(("name", "cause"), [("absent.edf", "No such file"), (".", "not a regular file")])
def test_info_on_no_file(tmp_path, cli, name, cause):
    status, _, complaint = cli("info", tmp_path / name)
    assert status == 2 and cause in complaint


def test_reading_a_bdf_imports_nothing_heavy(tmp_path):
    script = (
        "import pathlib, sys; from edgebci.formats.recordings.reader import open_recording;"
        "open_recording(pathlib.Path(sys.argv[1])); print({'mne', 'scipy', 'pyxdf'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, bdf(tmp_path)], text=True) == "set()\n"
