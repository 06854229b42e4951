"""Text recordings, as their programs save them and as people then save them again."""

import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.reader import inspect_recording

DATA = np.random.default_rng(0).normal(0, 20, (400, 16)).round(2)
ROWS = [[f"{i / 250:.3f}", *(f"{v:.2f}" for v in DATA[i, :2]), "go" if i == 9 else ""] for i in range(400)]
PLAIN = "time,Fz (µV),Cz (µV),marker\n" + "".join(",".join(row) + "\n" for row in ROWS)
LINES = PLAIN.splitlines(keepends=True)


@pytest.fixture
def inspect(tmp_path):
    def call(content, mapping=None):
        (tmp_path / "a.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "map.toml").write_text(mapping or "")
        return inspect_recording(tmp_path / "a.txt", tmp_path / "map.toml" if mapping else None)

    return call


def separated(separator):
    return PLAIN.replace(",", separator)


SAME = {
    "as written": PLAIN,
    **{
        name: PLAIN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip("\n"),
    "tabs": separated("\t"),
    "semicolons": separated(";"),
    "bars": separated(" | "),
    "spaces": separated("  ").replace(" (", "("),
    "decimal commas": separated(";").replace(".", ","),
    "decimal commas and tabs": separated("\t").replace(".", ","),
    "decimal commas and commas": separated(", ").replace(".", ","),
    "quoted decimal commas": '"' + separated('","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "title rows": "sep=,\nSession 4 of 2024,,,\n\n,,,\n" + PLAIN + ",,,\n\n",
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "comments": "# notes, more notes\n" + "".join(LINES[:50]) + "# pause\n" + "".join(LINES[50:]),
    "units on their own row": "time,Fz,Cz,marker\ns,uV,uV,\n" + "".join(LINES[1:]),
    "titles of key and value": "Subject,12\nSampling Rate,250\nGain,24,Channels,2\n2024,5\n" + PLAIN,
    "a blank first stamp": PLAIN.replace("\n0.000,", "\n,"),
    "minus signs": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "pandas index": "," + LINES[0] + "".join(f"{i},{line}" for i, line in enumerate(LINES[1:])),
}


@pytest.mark.parametrize("name", SAME)
def test_other_ways_of_saving_give_the_same_result(inspect, name):
    found = inspect(SAME[name])
    recording = found.recording
    assert (recording.rate, recording.channels, found.warnings) == (250, ("Fz", "Cz"), [])
    assert recording.annotations == ((0.036, 0, "go"),)
    np.testing.assert_array_equal(recording.read(0, 1000), DATA[:, :2])


def with_line(number, text):
    return "".join([*LINES[: number - 1], text, *LINES[number:]])


REFUSED = {
    "line 351 has 2 cells": with_line(351, "1.396,4.5\n"),
    "line 351, column 3: 'oops'": with_line(351, "1.396,4.5,oops,\n"),
    "line 2, column 1: '#DIV/0!'": with_line(2, "#DIV/0!,1.0,2.0,\n"),
    "line 5, column 2: '1,204.5'": with_line(5, '0.012,"1,204.5",2.0,\n'),
    "line 3: this marker is not UTF-8": with_line(3, "0.004,1.0,2.0,début\n").encode("cp1252"),
    "names are not UTF-8": PLAIN.replace("Fz", "Fé").encode("cp1252"),
    "line above names 4": PLAIN.replace(".", ","),
    "line above names 1": "time;Fz;Cz;marker\n" + "".join(LINES[1:]),
    "decimals or thousands": "Fz\tCz\n" + "1,204\t987\n2,311\t1,002\n" * 5,
    r"'\(3.5\)' is not a number": "Fz,Cz\n" + "1.5,(3.5)\n2.5,(4.5)\n" * 5,
    "does not say its sampling rate": "Fz,Cz\n1.5,2.5\n3.5,1.5\n",
    "no table of numbers": "Dear colleague,\nthe recording follows by post.\n",
    "one sample to a line": "1.5," * 20_000,
    "spans lines": PLAIN.replace("marker", '"mar\nker"'),
    "is empty": "",
    "spreadsheet": b"PK\x03\x04rest",
    "damaged, or of another format": np.random.default_rng(0).bytes(2000),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_safely_is_refused_with_its_cause(inspect, cause):
    with pytest.raises(BadInput, match=cause):
        inspect(REFUSED[cause])


@pytest.mark.parametrize("last", ["1.600,3.2", "1.600,3.25,-", "1.600,3.25,1"])
def test_a_cut_off_last_line_is_left_out_with_a_warning(inspect, last):
    found = inspect("time,Fz,Cz\n" + "".join(",".join(row[:3]) + "\n" for row in ROWS) + last)
    assert found.recording.samples == 400 and "last line (402)" in found.warnings[0]


def test_a_blank_cell_is_a_lost_value(inspect):
    found = inspect(with_line(12, "0.040,,2.0,\n"))
    assert np.argwhere(np.isnan(found.recording.read(0, 400))).tolist() == [[10, 0]]
    assert "1, from line 12" in found.warnings[0]


def test_missing_rows_make_a_boundary_but_late_stamps_do_not(inspect):
    late = with_line(101, "0.402,1,2,\n").replace("\n0.400,", "\n0.403,").splitlines(keepends=True)
    recording = inspect("".join(late[:301] + late[321:])).recording
    assert (recording.rate, recording.annotations[1:]) == (250, ((1.2, 0, "boundary"),))


def test_a_label_held_over_rows_has_their_duration(inspect):
    text = "Time (ms),Oz,label\n" + "".join(
        f"{4 * i},{DATA[i, 0]},{13.0 * (100 <= i < 300)}\n" for i in range(400)
    )
    assert inspect(text, "[markers]\n13 = 'ssvep/13'").recording.annotations == ((0.4, 0.8, "ssvep/13"),)


@pytest.mark.parametrize("head", ["", "0,1,2\n"])
def test_a_file_without_names_needs_only_its_rate(inspect, head):
    recording = inspect(head + "".join(f"{a},{b},{c}\n" for a, b, c in DATA[:, :3]), "rate = 500").recording
    assert (recording.rate, recording.channels, recording.samples) == (500, ("Ch1", "Ch2", "Ch3"), 400)


def gui_rows(channels, tail, step=1):
    return "".join(
        f"{i * step % 256}, {', '.join(map(str, DATA[i, :channels]))}{tail.format(1.6e12 + 4 * i * step)}\n"
        for i in range(400)
        if i != 300
    )


GUI = "%OpenBCI Raw EEG Data\n%{}\n%Sample Rate = {} Hz\n%First Column = SampleIndex\n"
GUI_6_NAMES = ", ".join(f"EXG Channel {n}" for n in range(8))
VINTAGES = {
    "no auxiliary values": (GUI.format("", 250.0) + gui_rows(8, ""), 250, 8),
    "accelerometer": (GUI.format("", 250.0) + gui_rows(8, ", 0.1, 0.0, 0.9"), 250, 8),
    "daisy at a stated 250 Hz": (GUI.format("", 250.0) + gui_rows(16, ", 0.1, 0.0, 0.9", step=2), 125, 16),
    "ganglion with a clock time": (GUI.format("", 200.0) + gui_rows(4, ", 0, 0, 0, 10:15:02.123"), 200, 4),
    "version 4": (
        GUI.format("Number of channels = 8", 250.0) + gui_rows(8, ", 1, 0, 0, 0, 1, 10:15:02.123, {:.0f}"),
        250,
        8,
    ),
    "version 6": (
        "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
        f"Sample Index, {GUI_6_NAMES}, Not Used, Timestamp, Marker Channel, Timestamp (Formatted)\n"
        + gui_rows(8, ", 192.0, {:.0f}E-3, 0.0, 2024-01-05 10:15:02.123"),
        250,
        8,
    ),
}


@pytest.mark.parametrize("name", VINTAGES)
def test_each_vintage_of_the_openbci_gui(inspect, name):
    text, rate, channels = VINTAGES[name]
    found = inspect(text)
    assert (found.format, found.recording.rate, len(found.warnings)) == ("OpenBCI GUI text", rate, 1)
    expected = DATA[:, :channels].copy()
    expected[300] = np.nan
    np.testing.assert_array_equal(found.recording.read(0, 400), expected)
    assert not found.recording.annotations and "bridged" in found.warnings[0]


def brainflow(columns, rate, step=1):
    table = np.zeros((400, columns))
    table[:, 0], table[:, 1:9], table[50, -1] = np.arange(400) * step % 256, DATA[:, :8], 7
    table[:, -2] = 1.7e9 + np.arange(400) // 30 * 30 / rate  # in bursts
    return "".join("\t".join(f"{value:f}" for value in row) + "\n" for row in table)


def test_brainflow_is_known_by_its_shape(inspect):
    recording = inspect(brainflow(32, 125, step=2)).recording
    assert (recording.rate, len(recording.channels), recording.annotations) == (125, 16, ((0.4, 0, "7"),))


def test_an_unknown_brainflow_board_is_not_guessed(inspect):
    with pytest.raises(BadInput, match=r"Column 1, Column 2.*\[channels\]"):
        inspect(brainflow(11, 250))
    recording = inspect(brainflow(11, 250), "rate = 250\n[channels]\n'Column 3' = 'Oz'").recording
    np.testing.assert_array_equal(recording.read(0, 400), DATA[:, 1:2])
