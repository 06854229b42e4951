from pathlib import Path

import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.reader import inspect_recording, open_recording

VERSION_1 = Path(__file__).parents[2] / "formats" / "mapping-v1"


def test_a_version_1_mapping_applies_whole():
    found = inspect_recording(VERSION_1 / "lab.csv", VERSION_1 / "map.toml")
    recording = found.recording
    assert (recording.rate, recording.channels, found.warnings) == (250, ("O1", "O2"), [])
    np.testing.assert_allclose(recording.read(0, 2), [[11, -4], [-7, 12]])
    assert recording.annotations == (
        (0, 0, "trial/2"),
        (0.004, 0, "flash/2"),
        (0.008, 0.02, "ssvep/13"),
        (0.012, 0.008, "rest"),
    )


@pytest.fixture
def mapped(tmp_path):
    rows = "".join(f"{i / 250},{i % 7},{i % 5},{i % 3},{'S  1' if i == 3 else ''}\n" for i in range(20))
    (tmp_path / "lab.csv").write_text("time,EEG Fz-Ref,Cz..,HEOG,marker\n" + rows)

    def inspect(text):
        (tmp_path / "map.toml").write_text(text)
        return inspect_recording(tmp_path / "lab.csv", tmp_path / "map.toml")

    return inspect


def test_case_and_spacing_do_not_count_and_exact_rules_come_first(mapped):
    found = mapped('[markers]\n"S*" = "flash/*"\n"s1" = "feedback"\n[channels]\nfz = "AFz"\nheog = "F7"')
    assert found.recording.channels == ("AFz", "Cz", "F7")
    assert [a.text for a in found.recording.annotations] == ["feedback"]
    assert found.warnings == ["no marker matches the mapping's 'S*'."]


def test_a_number_as_the_unit_is_microvolts_a_count(mapped):
    assert mapped("unit = 2").recording.read(1, 2).tolist() == [[2, 2]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 2\nnew = 1", "Update edgebci"),
        ("", "maps nothing"),
        ("units = 'V'", "unknown key `units`"),
        ("unit = 'volts'", "unit"),
        ("rate = nan", "rate"),
        ("marker_column = 'stim'", "marker_column is 'stim'"),
        ("[channels]\nPz = 'Oz'", "names the channel 'Pz'"),
        ("[channels]\nFz = 'cz'", "two channels called"),
        ("[channels]\nFz = ''\nCz = ''", "no channel that is EEG"),
        ("[markers]\nS1 = 'flsh/1'", "not one of our annotations"),
        ("[markers]\n'*' = 'flash/*'", "maps to 'flash/s1'"),
        ("[markers]\nS1 = 'flash/*'", r"use one \*"),
        ("[markers]\nS1 = 'rest'", "has no duration"),
        ("[markers]\nS1 = { to = 'rest', until = 'S2' }", "never followed by 'S2'"),
        ("[markers]\nS1 = { to = 'rest', until = 'S2', duration_s = 1 }", "not both"),
    ],
)
def test_mistakes_are_named(mapped, text, cause):
    with pytest.raises(BadInput, match=cause):
        mapped(text)


@pytest.mark.parametrize(("scale", "guess", "unit"), [(1e-6, "volts", "V"), (1e-3, "millivolts", "mV")])
def test_volts_taken_for_microvolts_do_not_pass(tmp_path, cli, scale, guess, unit):
    eeg_uv = np.random.default_rng(0).normal([40_000, -3_000], 20, (500, 2))
    np.savetxt(tmp_path / "a.csv", eeg_uv * scale, delimiter=",", header="sample rate = 250\nCz,Pz")
    with pytest.raises(BadInput, match=f"may be {guess}"):
        open_recording(tmp_path / "a.csv")
    status, _, complaint = cli("info", tmp_path / "a.csv")
    assert status == 0 and f"may be {guess}" in complaint
    (tmp_path / "map.toml").write_text(f"unit = '{unit}'")
    np.testing.assert_allclose(open_recording(tmp_path / "a.csv", tmp_path / "map.toml").read(0, 500), eeg_uv)


@pytest.mark.parametrize(
    ("offset", "spread", "doubt"),
    [(0, 2e4, "too much for EEG"), (2e6, 20, "beyond the range"), (5, 0, "flat")],
)
def test_other_doubtful_sizes_are_logged(tmp_path, caplog, offset, spread, doubt):
    data = np.random.default_rng(0).normal(offset, spread, (500, 2))
    np.savetxt(tmp_path / "a.csv", data, delimiter=",", header="sample rate = 250\nCz,Pz")
    open_recording(tmp_path / "a.csv")
    assert doubt in caplog.text
