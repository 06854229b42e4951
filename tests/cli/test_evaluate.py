import json
from dataclasses import replace

import numpy as np
import pytest

from edgebci.formats.bundle.format import load_bundle, save_bundle
from edgebci.formats.recordings.fingerprint import fingerprint
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.formats.recordings.writer import write_recording
from edgebci.lab.evaluation import riding
from edgebci.lab.training.pipeline import train
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE
from tests.study_support import menu_recording, write_menu


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate")
    first, later = (write_menu(folder / f"day{day}.edf", day=day) for day in (1, 2))
    save_bundle(folder / "rider.bundle", train([open_recording(first)]))
    return first, later, folder / "rider.bundle"


def renamed(recording, rename):
    marks = [each._replace(text=text) for each in recording.annotations if (text := rename(each.text))]
    return replace(recording, annotations=tuple(marks))


def test_it_scores_what_replay_decides(cli, files):
    _, later, bundle = files
    status, out, err = cli("evaluate", later, "--bundle", bundle, "--json")
    found = json.loads(out)
    assert (status, err, found["version"], found["warnings"]) == (0, "", 1, [])
    p300 = found["decoders"]["p300"]
    assert (p300["method"], p300["trials"], p300["idle"]) == ("matched", 5, 1)
    selections = cli("replay", later, "--bundle", bundle)[1].count('"type":"p300"')
    assert p300["correct"] + p300["wrong"] + p300["false"] == selections
    assert p300["correct"] >= 4
    for name in ("correct_share", "wrong_share", "bits_per_min", "idle_false_share", "false_per_min"):
        assert p300[name]["low"] <= p300[name]["value"] <= p300[name]["high"]
    assert f"{p300['correct']} of 5 trials" in cli("evaluate", later, "--bundle", bundle)[1]


def test_the_engine_gets_no_answer_and_hears_of_no_adapt(cli, files, monkeypatch):
    calls = []
    monkeypatch.setattr(
        riding, "replay", lambda recording, bundle, adapt: calls.append((recording, adapt)) or []
    )
    cli("evaluate", files[1], "--bundle", files[2], "--no-adapt")
    ((recording, adapt),) = calls
    assert {each.text for each in recording.annotations} == {
        "trial",
        *(f"flash/{item}" for item in range(1, 8)),
    }
    assert adapt is False


def test_the_training_recording_is_known_under_another_name(cli, files, tmp_path):
    first, later, bundle = files
    (copy := tmp_path / "copy.edf").write_bytes(first.read_bytes())
    status, _, err = cli("evaluate", copy, later, later, "--bundle", bundle)
    assert status == 0
    assert "copy.edf was used to train" in err
    assert "day2.edf was used" not in err
    assert "day2.edf repeats" in err


def test_constant_padding_has_no_fingerprint():
    assert fingerprint(Recording.from_array("r", 125.0, ["Cz"], np.ones((2000, 1))), ["Cz"]) == ""


def test_without_answers_it_says_so_and_a_map_supplies_them(cli, files, tmp_path):
    path, mapping = tmp_path / "lab.edf", tmp_path / "map.toml"
    recording = menu_recording(day=2)
    write_recording(
        path,
        renamed(
            recording,
            lambda text: (
                text.replace("trial/", "T").split("/")[0]
                if "trial" in text
                else "/".join(text.split("/")[:2])
            ),
        ),
    )
    status, out, err = cli("evaluate", path, "--bundle", files[2])
    assert (status, out) == (2, "")
    assert all(text in err for text in ("lab.edf holds no answers", "p300 needs trial/3", "--map"))
    targets = [*range(1, 8), "none"]
    mapping.write_text(
        "version = 1\n[markers]\n" + "".join(f'T{each} = "trial/{each}"\n' for each in targets)
    )
    out = cli("evaluate", path, "--bundle", files[2], "--map", mapping, "--json")[1]
    assert json.loads(out)["decoders"]["p300"]["correct"] >= 4


def test_a_gaze_at_no_target_is_left_out_and_an_untested_decoder_is_named(cli, tmp_path):
    bundle = load_bundle(PACKAGED_BUNDLE)
    marks = [
        Annotation(0, 4, "ssvep/31"),
        Annotation(4, 4, f"ssvep/{bundle.decoders['ssvep'].params['freqs_hz'][0]}"),
    ]
    noise = np.random.default_rng(0).normal(0, 10, (round(8 * bundle.rate), len(bundle.channels)))
    write_recording(tmp_path / "r.edf", Recording.from_array("r", bundle.rate, bundle.channels, noise, marks))
    _, out, err = cli("evaluate", tmp_path / "r.edf", "--bundle", PACKAGED_BUNDLE)
    assert "no target at 31 Hz" in err
    assert "0 of 1 gazes" in out
    assert "P300 menu (matched): not tested" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give recordings and a bundle"),
        (["{later}"], "Give recordings and a bundle"),
        (["absent.edf", "--bundle", "{bundle}"], "absent.edf"),
        (["{later}", "--bundle", PACKAGED_BUNDLE], "sample rate of 125 Hz"),
        (["{later}", "--bundle", "{bundle}", "--report", "{bundle}"], "also an input"),
        (["{later}", "--bundle", "{bundle}", "--jobs", 2], "are for a study"),
        (["{later}", "--study", "s.toml"], "names its own recordings"),
        (["--study", "s.toml", "--jobs", 2, "--dask", "unused"], "has its own workers"),
    ],
)
def test_bad_usage_gets_one_message(cli, files, arguments, message):
    status, out, err = cli(
        "evaluate", *(str(each).format(later=files[1], bundle=files[2]) for each in arguments)
    )
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
