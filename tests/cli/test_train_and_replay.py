import json
import subprocess
import sys
from dataclasses import replace

import pytest

from edgebci.cli.main import run
from edgebci.formats.recordings.labels import labels
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.writer import write_recording
from edgebci.formats.site.menus_file import STEPS
from edgebci.rig.sim.calibration import calibration_recording


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    write_recording(folder / "first.edf", calibration_recording(("p300",), trials=5, idle_trials=1))
    write_recording(folder / "second.edf", calibration_recording(("p300",), seed=1, trials=3, idle_trials=1))
    assert run(["train", str(folder / "first.edf"), "-o", str(folder / "x.bundle")]) == 0
    return folder


def events_of(cli, recording, bundle, *options):
    status, out, err = cli("replay", recording, "--bundle", bundle, "--events", "-", *options)
    assert status == 0, err
    return [json.loads(line) for line in out.splitlines()]


def changed(folder, tmp_path, change):
    recording = open_recording(folder / "second.edf")
    write_recording(tmp_path / "changed.edf", replace(recording, **change(recording)))
    return tmp_path / "changed.edf"


def assert_the_chair_obeys(cli, recording, bundle):
    wanted = [
        STEPS.choices[trial.targets[0] - 1].name
        for trial in labels(open_recording(recording)).trials
        if trial.targets
    ]
    status, out, err = cli("replay", recording, "--bundle", bundle, "--chair", "sim")
    assert [
        event["name"] for event in map(json.loads, out.splitlines()) if event["type"] == "command"
    ] == wanted
    assert status == 0 and "ended at (0.0, 0.0) m heading 0 " not in err


def test_the_simulated_chair_does_what_was_chosen(cli, folder):
    assert_the_chair_obeys(cli, folder / "second.edf", folder / "x.bundle")


def test_the_simulated_chair_does_what_a_real_person_chose(cli, real_data, tmp_path):
    assert cli("train", real_data / "p300-menu/C_ses2-run1.edf", "-o", tmp_path / "c.bundle")[0] == 0
    assert_the_chair_obeys(cli, real_data / "p300-menu/C_ses2-run2.edf", tmp_path / "c.bundle")


def test_real_gazes_drive_the_simulated_chair(cli, real_data, tmp_path):
    assert cli("train", real_data / "ssvep/s04_1.edf", "-o", tmp_path / "s.bundle")[0] == 0
    events = events_of(cli, real_data / "ssvep/s04_2.edf", tmp_path / "s.bundle", "--chair", "sim")
    names = dict(zip((13, 17, 21), (choice.name for choice in STEPS.choices), strict=False))
    gazed = [names[event["hz"]] for event in events if event["type"] == "ssvep"]
    assert len(gazed) > 15 and [event["name"] for event in events if event["type"] == "command"] == gazed


def test_a_truncated_recording_gives_the_same_events_up_to_the_cut(cli, folder, tmp_path):
    whole = events_of(cli, folder / "second.edf", folder / "x.bundle")
    cut_s = [event["t"] for event in whole if event["type"] == "p300"][1] + 0.03

    def cut(recording):
        kept = tuple(each for each in recording.annotations if each.onset_s < cut_s)
        return {"samples": round(cut_s * recording.rate), "annotations": kept}

    found = events_of(cli, changed(folder, tmp_path, cut), folder / "x.bundle")
    assert [(event["type"], event["t"], event.get("options")) for event in found] == [
        (event["type"], event["t"], event.get("options")) for event in whole if event["t"] < cut_s
    ]


def test_neither_answers_nor_the_order_or_case_of_channels_change_an_event(cli, folder, tmp_path):
    def disguised(recording):
        blind = [
            each._replace(text="/".join(each.text.split("/")[: 1 + each.text.startswith("flash")]))
            for each in recording.annotations
        ]
        return {
            "annotations": tuple(blind),
            "channels": tuple(name.upper() for name in reversed(recording.channels)),
            "read": lambda start, stop: recording.read(start, stop)[:, ::-1],
        }

    both = [
        events_of(cli, path, folder / "x.bundle")
        for path in (folder / "second.edf", changed(folder, tmp_path, disguised))
    ]
    first, second = (
        [(event["t"], event["options"]) for event in events if event["type"] == "p300"] for events in both
    )
    assert first == second and len(first) == 3


def test_replay_imports_no_training_library(folder):
    script = "import sys; from edgebci.cli.main import run; run(sys.argv[1:]); print(*sys.modules)"
    arguments = [
        "replay",
        folder / "second.edf",
        "--bundle",
        folder / "x.bundle",
        "--chair",
        "sim",
        "--events",
        folder / "events",
    ]
    loaded = set(subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).split())
    assert "onnxruntime" in loaded and not loaded & {"sklearn", "scipy.signal", "mne", "onnx", "pygame"}
    assert '"p300"' in (folder / "events").read_text()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda _: {"rate": 500.0}, "500 Hz"),
        (lambda recording: {"channels": ("C3", *recording.channels[1:])}, "lacks the channel Fz"),
    ],
)
def test_a_wrong_rate_or_montage_is_named(cli, folder, tmp_path, change, words):
    status, out, err = cli("replay", changed(folder, tmp_path, change), "--bundle", folder / "x.bundle")
    assert (status, out) == (2, "") and words in err


def test_a_recording_without_labels_is_refused_and_the_old_bundle_is_kept(cli, folder, tmp_path):
    (tmp_path / "x.bundle").write_bytes(b"old")
    status, _, err = cli(
        "train", changed(folder, tmp_path, lambda _: {"annotations": ()}), "-o", tmp_path / "x.bundle"
    )
    assert status == 2 and "no labels" in err and (tmp_path / "x.bundle").read_bytes() == b"old"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("train absent.edf -o y.bundle", "absent.edf"),
        ("train first.edf -o first.edf", "would be overwritten"),
        ("train first.edf -o absent/y.bundle", "no folder"),
        ("train first.edf -o y.bundle --p300-method magic", "Choose from"),
        ("train first.edf -o y.bundle --layout six", "6x6"),
        ("train first.edf -o y.bundle --ssvep-freqs 13;17", "13,17,21"),
        ("train first.edf -o y.bundle --channels Cz,C9", "C9"),
        ("train first.edf -o y.bundle --mains 55", "mains_hz"),
        ("train first.edf -o y.bundle --set p300.colour=red", "colour"),
        ("train first.edf -o y.bundle --recipe absent.toml", "absent.toml"),
        ("replay second.edf --bundle absent.bundle", "absent.bundle"),
        ("replay second.edf --bundle first.edf", "not a whole bundle"),
        ("replay second.edf", "--bundle"),
        ("replay second.edf --bundle x.bundle --events second.edf", "would be overwritten"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(cli, folder, monkeypatch, line, words):
    monkeypatch.chdir(folder)
    status, out, err = cli(*line.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err


def test_every_listed_method_has_its_flag_and_is_accepted(cli, tmp_path):
    listed = json.loads(cli("methods", "--json")[1])
    assert {"p300", "ssvep"} <= set(listed)
    for key, names in listed.items():
        for name in names:
            _, _, err = cli(
                "train", tmp_path / "absent.edf", "-o", tmp_path / "x.bundle", f"--{key}-method", name
            )
            assert "absent.edf" in err, (key, name)
