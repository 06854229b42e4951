import json

import pytest

from edgebci.formats.bundle.contents import Part
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.writer import write_recording
from edgebci.lab.training.errp import Options, train
from edgebci.lab.training.session import Task
from edgebci.rig.sim.rider import Traits
from tests.errp_support import CLEAR, feedback_session, veto
from tests.p300_support import STREAM, recording, session


def p300(error_rate, estimates=(("median_s", 4.0),), enabled=True):
    return Part("matched", {"error_rate": error_rate}, enabled=enabled, estimates=dict(estimates))


def trained(played=None, over=None, generic=False, **options):
    task = Task(STREAM, generic=generic, parts={"p300": over} if over else {})
    return train([played or feedback_session()], Options(**options), task)


def test_the_same_veto_is_on_over_an_erring_decoder_and_off_over_a_sure_one():
    on, off = trained(over=p300(0.1)), trained(over=p300(0.005))
    assert on.enabled and on.estimates["with_s"] < on.estimates["without_s"]
    assert not off.enabled and "not expected to help" in off.verdict and not off.graphs


def test_the_riders_own_error_rate_and_cost_count():
    assert trained(over=p300(0.005), selection_error_rate=0.1).enabled
    assert not trained(over=p300(0.1), mistake_s=1).enabled


@pytest.mark.parametrize("over", [None, p300(0.2, estimates=())])
def test_it_is_off_while_the_rate_of_mistakes_is_unknown(over):
    part = trained(over=over)
    assert not part.enabled and "errp.selection_error_rate" in part.verdict


def test_a_rider_without_the_response_gets_no_veto_whatever_the_stakes():
    none = feedback_session(Traits(error_uv=0))
    part = trained(none, selection_error_rate=0.5, mistake_s=600)
    assert not part.enabled and "too weak" in part.verdict and part.estimates["auc"] < 0.65


def test_what_cannot_be_trained_is_refused_with_the_reason():
    assert "is disabled" in trained(over=p300(0.2, enabled=False), selection_error_rate=0.2).verdict
    assert "Training needs clean EEG for 15" in trained(feedback_session(feedbacks=20)).verdict
    assert "Other people's" in trained(generic=True, selection_error_rate=0.2).verdict


def test_without_feedback_there_is_no_part_unless_one_was_asked_for():
    assert trained(session("rest")) is None
    with pytest.raises(BadInput, match="feedback/error"):
        trained(session("rest"), method="xdawn")


def test_the_thesiss_method_passes_its_permutation_test():
    part = trained(over=p300(0.2), method="cca-both,stepwise,lda", test="permutation", permutations=19)
    assert part.enabled and part.estimates["p_value"] == 0.05
    assert part.estimates["auc"] == pytest.approx(veto().estimates["auc"], abs=0.1)


def test_train_and_replay_from_the_command_line(cli, tmp_path):
    first, later, bundle = tmp_path / "first.bdf", tmp_path / "later.bdf", tmp_path / "a.bundle"
    write_recording(first, recording("errp", traits=CLEAR))
    write_recording(later, recording("errp", traits=CLEAR, seed=1, feedbacks=20))
    choices = ("--errp-method", "xdawn,logistic", "--errp-test-method", "normal")
    status, out, _ = cli("train", first, "-o", bundle, *choices, "--set", "errp.selection_error_rate=0.2")
    assert status == 0 and "errp (xdawn,logistic): enabled" in out
    _, out, _ = cli("replay", later, "--bundle", bundle, "--events", "-")
    kinds = [json.loads(line)["type"] for line in out.splitlines()]
    assert len(kinds) == 20 and set(kinds) == {"errp", "errp_clear"}


@pytest.mark.parametrize("person", ["s2", "s4"])
def test_it_stays_off_on_the_real_recordings(cli, real_data, tmp_path, person):
    runs = sorted(real_data.glob(f"errp/{person}_*.edf"))
    status, _, err = cli(
        "train", *runs, "-o", tmp_path / "a.bundle", "--set", "errp.selection_error_rate=0.3"
    )
    assert status == 3 and "too weak for a veto" in " ".join(err.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("person", ["S02", "S07", "S13"])
def test_it_is_on_for_real_people_whose_response_holds_in_a_later_session(cli, real_data, tmp_path, person):
    run = real_data / "errp-speller" / f"{person}_run1.edf"
    assert cli("train", run, "-o", tmp_path / "a.bundle", "--set", "errp.selection_error_rate=0.2")[0] == 0
