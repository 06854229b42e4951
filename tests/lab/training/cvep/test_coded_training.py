"""On synthetic EEG, but for the last."""

import json
from dataclasses import replace

import msgspec
import pytest

from edgebci.core.control.abilities import abilities_of
from edgebci.formats.codes import own_codes
from edgebci.formats.errors import BadInput
from edgebci.lab.evaluation.riding import evaluate
from edgebci.lab.report.rider import write_training_report
from edgebci.lab.training.pipeline import fit, train
from edgebci.lab.training.recipe import Recipe, load_recipe
from edgebci.rig.sim.calibration import calibration_recording
from edgebci.rig.sim.rider import Traits
from tests.cvep_rig import bundle


def annotated(recording, change):
    return replace(recording, annotations=tuple(map(change, recording.annotations)))


@pytest.fixture(scope="module")
def recording():
    return calibration_recording(["coded"])


def test_a_later_day_is_scored_and_the_reports_name_the_interface(recording, tmp_path):
    later = calibration_recording(["coded"], seed=1)
    found = evaluate([later], bundle())
    counts = found.figures["cvep"].counts
    assert (counts.trials, counts.correct, counts.idle, counts.false) == (14, 14, 2, 0)
    assert abilities_of(bundle()).codes >= 36
    trained, sessions = fit([recording], Recipe())
    write_training_report(tmp_path / "t.html", trained, [recording], sessions, Recipe())
    page = (tmp_path / "t.html").read_text()
    assert "can drive, with the coded interface" in page and "cvep.false_per_hour" in page


def test_a_rider_who_does_not_respond_is_refused_and_still_gets_a_report(tmp_path):
    blind = calibration_recording(["coded"], traits=Traits(code_uv=0))
    trained, sessions = fit([blind], Recipe())
    assert not trained.enabled and "too unreliable" in trained.decoders["cvep"].verdict
    write_training_report(tmp_path / "t.html", trained, [blind], sessions, Recipe())
    assert "cannot drive" in (tmp_path / "t.html").read_text()


def test_spans_shorter_than_a_cycle_are_refused(recording):
    part = fit([annotated(recording, lambda each: each._replace(duration_s=1.0))], Recipe())[0].decoders[
        "cvep"
    ]
    assert not part.enabled and "0 of 16" in part.verdict


@pytest.mark.parametrize("text", ["coded/0", "coded/43", "coded/left", "coded/1/2"])
def test_an_answer_that_is_no_code_is_named(recording, text):
    with pytest.raises(BadInput, match=text):
        train([annotated(recording, lambda each: each._replace(text=text))])


def test_codes_that_the_screen_does_not_show_decode_but_do_not_drive(recording, tmp_path):
    codes = msgspec.structs.replace(own_codes(), codes=(*own_codes().codes[:7], "01" * 63 + "0"))
    (tmp_path / "codes.json").write_bytes(msgspec.json.encode(codes))
    trained = train([recording], load_recipe(settings={"cvep.codes": str(tmp_path / "codes.json")}))
    assert "never chosen: code 8" in trained.decoders["cvep"].verdict and abilities_of(trained).codes == 0


def test_a_bank_of_unrelated_codes_keeps_more_components_than_shifts_of_one(recording, tmp_path):
    spoiled = tuple(
        code[:at] + "10"[int(code[at])] + code[at + 1 :] for at, code in enumerate(own_codes().codes[:7])
    )
    (tmp_path / "codes.json").write_bytes(
        msgspec.json.encode(msgspec.structs.replace(own_codes(), codes=spoiled))
    )
    bank, _ = fit([recording], load_recipe(settings={"cvep.codes": str(tmp_path / "codes.json")}))
    assert [each.decoders["cvep"].arrays["filter"].shape[1] for each in (bundle(), bank)] == [5, 8]


def test_real_shifts_through_the_command_line(cli, real_data, tmp_path):
    blocks = sorted((real_data / "cvep-shifted").glob("*.edf"))
    codes = blocks[0].with_name("codes.json")
    status, out, _ = cli("train", *map(str, blocks[:2]), "--codes", str(codes), "-o", str(tmp_path / "b"))
    assert status == 0 and "cvep (templates): enabled" in out
    events = map(json.loads, cli("replay", str(blocks[5]), "--bundle", str(tmp_path / "b"))[1].splitlines())
    assert [event["options"] for event in events if event["type"] == "cvep"] == [[1]] * 5
