"""Triggers are found in every format, and each event counts once."""

import edfio
import numpy as np
import pytest

from edgebci.formats.errors import BadInput
from tests.formats.recordings.any_format import (
    EEG,
    EVENTS,
    LENGTH,
    TIMES,
    WRITERS,
    as_text,
    csv,
    edf,
    events_of,
    fif,
    pulses,
    variables,
)
from tests.formats.recordings.samples import streams

CAP = ("cap", "EEG", 250, list(EEG), 100 + TIMES, np.column_stack(list(EEG.values())))


def cues(name="cues", late_s=0.0, events=EVENTS):
    return (
        name,
        "Markers",
        0,
        ["cue"],
        [100 + at / 250 + late_s for at, _ in events],
        [str(c) for _, c in events],
    )


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("name", ["TRG", "Status", "STI 014", "whatever"])
def test_a_trigger_channel(tmp_path, look, write, name):
    found = look(write(tmp_path, EEG | {name: pulses()}), variables(write))
    assert (found.recording.channels, events_of(found)) == (("Cz", "Pz"), as_text())


@pytest.mark.parametrize("write", WRITERS)
def test_marker_column_chooses_or_is_refused(tmp_path, look, write):
    path = write(tmp_path, EEG | {"Trigger": pulses([(50, 9)]), "mine": pulses()})
    found = look(path, "marker_column = 'Mine'" + variables(write))
    assert (found.recording.channels, events_of(found), found.warnings) == (("Cz", "Pz"), as_text(), [])
    with pytest.raises(BadInput, match=r"marker_column is 'absent', but .* has: Cz, Pz"):
        look(path, "marker_column = 'absent'" + variables(write))


@pytest.mark.parametrize("write", WRITERS)
def test_several_trigger_channels(tmp_path, look, write):
    trials, flashes = [e for e in EVENTS if e[1] > 100], [e for e in EVENTS if e[1] < 100]
    path = write(
        tmp_path, EEG | {"STI 1": pulses(trials), "STI 2": pulses(flashes), "STI 3": pulses(flashes)}
    )
    assert events_of(look(path, variables(write))) == as_text()


def test_a_sum_of_lines_counts_without_them(tmp_path, look):
    bits = {f"STI 00{bit + 1}": 5.0 * (pulses().astype(int) >> bit & 1) for bit in range(7)}
    assert events_of(look(fif(tmp_path, EEG | {"STI 014": pulses()} | bits))) == as_text()


def test_one_code_on_two_lines_is_two_markers(tmp_path, look):
    found = look(fif(tmp_path, EEG | {"STI A": pulses([(50, 1), (450, 1)]), "STI B": pulses([(250, 1)])}))
    assert events_of(found) == [(50, "STI A/1"), (250, "STI B/1"), (450, "STI A/1")]


@pytest.mark.parametrize(
    ("span", "scale"), [((0, 255), 1), ((-500, 500), 1), ((0, 65535), 1), ((-3276.8, 3276.7), 0.1)]
)
def test_codes_however_an_edf_scales_them_and_at_their_own_rate(tmp_path, look, span, scale):
    trigger = edfio.EdfSignal(pulses().repeat(2) * scale, 500, label="Trigger", physical_range=span)
    edfio.Edf([edfio.EdfSignal(EEG["Cz"], 250, label="Cz"), trigger]).write(tmp_path / "a.edf")
    assert events_of(look(tmp_path / "a.edf")) == as_text()


def test_eeg_is_no_marker_column(tmp_path, look):
    for write in (edf, fif):
        with pytest.raises(BadInput, match="changes too often"):
            look(write(tmp_path, EEG), "marker_column = 'Pz'")


@pytest.mark.parametrize("late_s", [0, 0.03])
def test_a_stream_recorded_twice_counts_once(tmp_path, look, late_s):
    found = look(streams(tmp_path, CAP, cues(events=EVENTS[:20]), cues(late_s=late_s)))
    assert [text for _, text in events_of(found)] == [text for _, text in as_text()]
    assert events_of(found)[:20] == as_text()[:20] and "20 markers repeat" in found.warnings[0]


def test_so_does_the_eeg_stream_but_two_caps_need_a_choice(tmp_path, look):
    assert look(streams(tmp_path, (*CAP[:4], CAP[4][9:], CAP[5][9:]), CAP)).recording.samples == LENGTH
    with pytest.raises(BadInput, match="2 streams"):
        look(streams(tmp_path, CAP, (*CAP[:5], 2 * CAP[5])))


def test_a_regular_stream_of_codes_and_choosing_a_stream(tmp_path, look):
    line = ("box", "Markers", 250, ["code"], 100 + TIMES, pulses()[:, None])
    path = streams(tmp_path, CAP, line, cues(events=[(9, 7)]))
    assert events_of(look(path)) == [(9, "7"), *as_text()]
    assert events_of(look(path, "marker_column = 'code'")) == as_text()
    assert events_of(look(path, "marker_column = 'cues'")) == [(9, "7")]


def test_an_annotation_and_a_trigger_of_one_event_count_once(tmp_path, look):
    signals = [edfio.EdfSignal(x, 250, label=n) for n, x in (EEG | {"Trigger": pulses([(102, 1)])}).items()]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(0.4, None, "S 1")]).write(tmp_path / "a.edf")
    found = look(tmp_path / "a.edf", "[markers]\nS1 = 'flash/target'\n1 = 'flash/target'")
    assert events_of(found) == [(100, "flash/target")]


def test_quick_flashes_are_not_doubles(tmp_path, look):
    path = csv(tmp_path, EEG | {"marker": pulses([(at, 1) for at in range(0, LENGTH, 10)], 1)})
    assert len(look(path, "markers.1 = 'flash/nontarget'").recording.annotations) == 200


def test_latin_1_annotations_stay_apart(tmp_path, look):
    notes = [edfio.EdfAnnotation(at, None, text) for at, text in enumerate(["Bl#cke", "Bl$cke", "終"])]
    content = edfio.Edf([edfio.EdfSignal(EEG["Cz"], 250, label="Cz")], annotations=notes).to_bytes()
    (tmp_path / "a.edf").write_bytes(content.replace(b"Bl#c", b"Bl\xf6c").replace(b"Bl$c", b"Bl\xfcc"))
    assert [text for _, text in events_of(look(tmp_path / "a.edf"))] == ["Blöcke", "Blücke", "終"]
