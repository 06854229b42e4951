"""The public Python names, on synthetic EEG."""

import json
import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

import edgebci
from edgebci.formats.recordings.writer import write_recording
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Traits

PAGE = Path(__file__).parents[3] / "docs" / "research" / "python.md"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """What the page's examples leave behind."""
    folder = tmp_path_factory.mktemp("example")
    write_recording(folder / "first.edf", calibration_recording(("p300",)))
    write_recording(folder / "later.edf", calibration_recording(("p300",), seed=1, trials=4, idle_trials=1))
    names = {"folder": folder}
    with chdir(folder):
        exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.S)), names)
    return type("Example", (), names)


def selections(events):
    return [event for event in events if event["type"] == "p300"]


def test_the_example_decodes_and_gives_what_the_command_line_does(example, cli):
    arguments = (example.folder / "later.edf", "--bundle", example.folder / "rider.bundle")
    assert len(selections(example.events)) >= 3 and example.auc > 0.8
    assert example.events == [json.loads(line) for line in cli("replay", *arguments)[1].splitlines()]
    assert example.figures == json.loads(cli("evaluate", *arguments, "--json")[1])
    assert example.bundle.decoders["p300"]["enabled"] and "p300" in repr(example.bundle)


def test_a_stream_selects_as_a_replay_does(example):
    assert [(each["t"], each["options"]) for each in selections(example.live)] == [
        (each["t"], each["options"]) for each in selections(example.events)
    ]


@pytest.mark.parametrize(("scale", "warnings"), [(1e-6, 1), (1.0, 0)])
def test_a_stream_of_volts_gets_one_warning(example, caplog, scale, warnings):
    later = edgebci.read(example.folder / "later.edf")
    stream = edgebci.Stream(example.bundle, channels=later.channels)
    for start in range(0, 1000, 25):
        stream.push(scale * later.read(start, start + 25))
    assert caplog.text.count("may be volts") == warnings


def test_a_raw_reads_as_its_file_does_even_when_cropped(example):
    raw = mne.io.read_raw_edf(example.folder / "later.edf", preload=True, verbose="error").crop(2.0)
    ours, whole = edgebci.read(raw), edgebci.read(example.folder / "later.edf")
    assert ours.channels == whole.channels and ours.read(0, 50) == pytest.approx(whole.read(500, 550))
    last_s = [max(each.onset_s for each in one.annotations if "flash" in each.text) for one in (ours, whole)]
    assert last_s[0] == pytest.approx(last_s[1] - 2, abs=1e-3)
    assert selections(edgebci.replay(raw, example.bundle))


def test_options_are_keywords_and_an_unusable_rider_is_refused(example, tmp_path):
    bundle = edgebci.train(
        example.folder / "first.edf", p300_method="toeplitz", channels=["Cz", "Pz", "Oz", "PO7"]
    )
    assert (bundle.decoders["p300"]["method"], len(bundle.channels)) == ("toeplitz", 4)
    with pytest.raises(edgebci.NothingUsable):
        edgebci.train(
            calibration_recording(("p300",), traits=Traits(p300_uv=0)), report=tmp_path / "why.html"
        )
    assert (tmp_path / "why.html").exists()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda e: edgebci.read(np.zeros((8, 100))), "Cannot read a ndarray"),
        (lambda e: edgebci.read(e.folder / "absent.edf"), "absent.edf"),
        (lambda e: edgebci.train([]), "No recording"),
        (lambda e: edgebci.train(e.later, p300_method="best"), "no p300 method named 'best'"),
        (lambda e: edgebci.replay(e.later, "rider.bundle"), "edgebci.load"),
        (lambda e: edgebci.Stream(e.bundle).push(np.zeros((8, 25))), "transpose"),
        (lambda e: edgebci.Stream(e.bundle).cue("flsh/3"), "flsh/3"),
        (lambda e: edgebci.Stream(e.bundle, channels=["Cz"]), "Fz"),
        (lambda e: e.bundle.save(e.folder / "no" / "rider.bundle"), "no"),
    ],
)
def test_bad_input_is_named(example, call, words):
    with pytest.raises(edgebci.BadInput, match=words):
        call(example)


def test_a_mistyped_option_is_not_ignored(example):
    with pytest.raises(TypeError, match="p300_method"):
        edgebci.train(example.later, p300_metod="toeplitz")


def test_the_classifier_takes_volts_names_and_epochs_that_start_at_the_flash(example):
    X, y = example.X[:, :, 50:200], np.where(example.y, "Target", "NonTarget")
    half = len(y) // 2
    in_volts = clone(edgebci.P300Classifier(250.0)).fit(X[:half] * 1e-6, y[:half])
    scores = in_volts.decision_function(X[half:] * 1e-6)
    assert roc_auc_score(y[half:], scores) > 0.75 and set(in_volts.predict(X * 1e-6)) == set(y)
    assert scores == pytest.approx(
        edgebci.P300Classifier(250.0).fit(X[:half], y[:half]).decision_function(X[half:]), abs=1e-4
    )
    assert in_volts.predict_proba(X[:3] * 1e-6).sum(axis=1) == pytest.approx(1)
    for bad in (X[:, :, :40], X[:, 0], X * np.nan):
        with pytest.raises(ValueError, match="epochs"):
            edgebci.P300Classifier(250.0).fit(bad, y)


def test_the_import_loads_nothing_heavy_and_decoding_no_training_library(example):
    program = f"""
import sys, edgebci
assert not {{"numpy", "msgspec"}} & set(sys.modules)
list(edgebci.replay("{example.folder}/later.edf", edgebci.load("{example.folder}/rider.bundle")))
assert not {{"sklearn", "mne", "onnx", "pyriemann", "matplotlib"}} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
