"""A channel is EEG by what it holds."""

import numpy as np
import pytest
from scipy import signal

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.reader import open_raw, open_recording
from tests.formats.recordings.any_format import (
    EEG,
    EVENTS,
    LENGTH,
    TIMES,
    WRITERS,
    csv,
    edf,
    pulses,
    raw_of,
    variables,
)

RANDOM = np.random.default_rng(2)
NOISE = RANDOM.normal(0, 1, LENGTH)
ROWS = np.arange(LENGTH, dtype=float)
ANSWERS = pulses([(at, 1) for at, code in EVENTS if code != 1], 25)
HUM = np.sin(2 * np.pi * 50 * TIMES + 0.3)
NOT_EEG = {
    "answers": ANSWERS,
    "answers of one sample": pulses([(at, 1) for at, _ in EVENTS], 1),
    "answers of either sign": 2 * ANSWERS - 1,
    "one answer": pulses([(777, 1)], 25),
    "a stimulus code at 60 Hz": RANDOM.integers(0, 2, 480)[(TIMES * 60).astype(int)] * 1.0,
    "contact quality": RANDOM.integers(1, 5, 16).repeat(125) * 1.0,
    "band power": RANDOM.random(80).repeat(25),
    "a ramp": ROWS / 7,
    "a countdown": 9000 - ROWS,
    "a counter": ROWS % 128,
    "a short counter": ROWS % 8,
    "a packet number": ROWS // 12,
    "a clock": TIMES + RANDOM.uniform(0, 0.003, LENGTH),
}
ELECTRODES = {
    "flat": 0 * ROWS,
    "at a rail": 0 * ROWS + 187_500,
    "between the rails": np.where(ROWS // 300 % 2, 3000.0, -3000),
    "stuck twice": np.where(ROWS < 900, 0.0, 500),
    "dead": 0.05 * NOISE,
    "dead and coarse": (0.25 * NOISE + 0.1).round(),
    "humming": 900 * HUM,
    "humming into the rails": np.clip(1e6 * HUM, -200, 3000),
    "alive for two seconds": np.where((ROWS > 300) & (ROWS < 800), 20 * NOISE, 0),
    "drifting": 1000 * TIMES + 10 * NOISE,
    "each sample four times": (20 * NOISE[::4]).repeat(4),
    "coming loose": np.where(ROWS // 100 % 2, 3000, 20 * NOISE),
}


@pytest.mark.parametrize("write", [csv, edf])
@pytest.mark.parametrize("name", ["Ch3", "thing"])
@pytest.mark.parametrize("kind", NOT_EEG)
def test_what_is_not_eeg_is_left_out_with_a_warning(tmp_path, look, kind, name, write):
    found = look(write(tmp_path, EEG | {name: NOT_EEG[kind]}))
    assert (found.recording.channels, found.other_channels) == (("Cz", "Pz"), [name])
    assert f"by what they hold: {name} (" in found.warnings[0]


@pytest.mark.parametrize(
    "values", [500 * ANSWERS + NOISE, TIMES + 0.01 * NOISE, 0 * ROWS + 4, RANDOM.integers(0, 5, LENGTH) * 1.0]
)
def test_noisy_pulses_a_jittery_clock_and_a_constant_need_an_electrodes_name_to_stay(tmp_path, look, values):
    assert look(csv(tmp_path, EEG | {"thing": values})).other_channels == ["thing"]
    assert look(csv(tmp_path, EEG | {"Oz": values})).other_channels == []


@pytest.mark.parametrize("write", [csv, edf])
@pytest.mark.parametrize("kind", ELECTRODES)
def test_a_bad_electrode_stays(tmp_path, look, kind, write):
    assert look(write(tmp_path, EEG | {"Oz": ELECTRODES[kind]})).recording.channels == ("Cz", "Pz", "Oz")


@pytest.mark.parametrize("write", WRITERS)
def test_answers_under_an_electrodes_name_are_left_out_of_every_format(tmp_path, look, write):
    assert look(write(tmp_path, EEG | {"Oz": ANSWERS}), variables(write)).recording.channels == ("Cz", "Pz")


@pytest.mark.parametrize("run_filter", [signal.sosfilt, signal.sosfiltfilt])
@pytest.mark.parametrize("band_hz", [(0.1, 30), (1, 12), (2, 70)])
def test_answers_that_were_filtered_with_the_eeg_are_left_out_and_a_popping_electrode_is_not(
    band_hz, run_filter
):
    random = np.random.default_rng(0)
    answers = (random.random(150) < 0.2).repeat(50) * (np.arange(7500) % 50 < 25) * 30.0
    eeg = random.normal(0, 10, (3, len(answers)))
    eeg[2] += np.cumsum(random.normal(0, 400, len(answers)) * (random.random(len(answers)) < 0.0003))
    columns = run_filter(signal.butter(4, band_hz, "band", fs=250, output="sos"), [*eeg, answers])
    raw = raw_of(dict(zip(("Cz", "Pz", "mastoid", "y"), columns, strict=True)))
    assert open_raw(raw).channels == ("Cz", "Pz", "mastoid")


def test_and_of_a_raw(caplog):
    assert open_raw(raw_of(EEG | {"Oz": ANSWERS})).channels == ("Cz", "Pz")
    assert "Oz (steps)" in caplog.text


def test_the_mapping_has_the_last_word(tmp_path, look):
    found = look(csv(tmp_path, EEG | {"x": ANSWERS}), "channels.x = 'Oz'")
    assert found.recording.channels[-1] == "Oz" and "does not look like it: x" in found.warnings[0]


def test_a_file_of_nothing_else_is_refused(tmp_path):
    with pytest.raises(BadInput, match="no channel holds EEG"):
        open_recording(csv(tmp_path, {"Cz": 50 * ANSWERS, "Pz": ROWS}))


def test_twins_are_numbered_and_can_be_mapped(tmp_path, look):
    path = edf(tmp_path, {"X": EEG["Cz"], "X ": EEG["Pz"], "EEG X": NOISE})
    assert look(path).recording.channels == ("X", "X-2", "X-3")
    assert look(path, "[channels]\nX = 'O1'\nX-2 = 'O2'\nX-3 = ''").recording.channels == ("O1", "O2")


@pytest.mark.parametrize(("first_field", "text"), [(104, b"0"), (120, b"0"), (120, b"")])
def test_a_signal_with_an_empty_range_is_left_out(tmp_path, look, first_field, text):
    path = edf(tmp_path, EEG | {"-": NOISE})
    content = bytearray(path.read_bytes())
    for at in (256 + 3 * field + 16 for field in (first_field, first_field + 8)):
        content[at : at + 8] = text.ljust(8)
    path.write_bytes(content)
    found = look(path)
    assert found.recording.channels == ("Cz", "Pz") and "empty range" in found.warnings[0]
