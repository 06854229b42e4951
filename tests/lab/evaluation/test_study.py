from pathlib import Path

import pytest

from edgebci.formats.errors import BadInput
from edgebci.lab.evaluation import study
from edgebci.lab.evaluation.study import load_study, people
from tests.study_support import write_study

ROOT = Path(__file__).parents[3]


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_a_version_1_study_opens_whole(tmp_path):
    touch(tmp_path, "sub-a/day10.edf", "sub-a/day2.edf", "sub-a/day1.edf", "sub-b/day1.edf")
    found = load_study(ROOT / "tests/formats/study-v1/study.toml", tmp_path)
    chain, recipe = found.cases
    assert (chain.comparison, chain.method, chain.person) == ("Every key", "xdawn,blda", "a")
    assert [[path.name for path in own] for own in (chain.train, chain.test)] == [
        ["day1.edf", "day2.edf"],
        ["day10.edf"],
    ]
    assert chain.mapping.name == "map.toml"
    assert chain.recipe.general.mains_hz == recipe.recipe.general.mains_hz == 60
    options = [case.recipe.options["p300"] for case in found.cases]
    assert [(each.method, each.stopping, each.confidence) for each in options] == [
        ("xdawn,blda", "bayes", 0.9),
        ("matched", "binomial", 0.99),
    ]
    assert found.warnings == ["Every key: left out, with nothing to test on: b."]


def test_a_person_is_the_shortest_match_and_brackets_are_plain(tmp_path):
    touch(tmp_path, "[x]/s1_1_a.edf", "[x]/s1_2_a.edf", "[x]/s2_1.edf", "[x]/._s1_1_a.edf", "[x]/notes.edf")
    assert {name: len(paths) for name, paths in people("[x]/{person}_*.edf", tmp_path).items()} == {
        "s1": 2,
        "s2": 1,
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": '["mached"]'}, "no p300 method named 'mached'"),
        ({"methods": '["lda", "lda"]'}, "two methods are named 'lda'"),
        ({"methods": "[]"}, "methods"),
        ({"methods": '[{name = "x", recipe_file = "absent.toml"}]'}, "Cannot read .*absent.toml"),
        ({"methods": '[{name = "x", set = {p300.confidence = 2}}]'}, "confidence"),
        ({"recordings": "*.edf"}, "{person} once"),
        ({"recordings": "/{person}.edf"}, "relative path"),
        ({"recordings": "{person}.bdf"}, "no file in .* matches"),
        ({"more": "train_on = 2"}, "nobody has a recording beyond"),
        ({"more": "train = 2"}, "unknown key"),
        ({"more": 'map_file = "absent.toml"'}, "Cannot read .*absent.toml"),
    ],
)
def test_a_mistake_is_named_before_any_work(tmp_path, options, message):
    touch(tmp_path, "a_1.edf", "a_2.edf")
    with pytest.raises(BadInput, match=message):
        load_study(write_study(tmp_path, **options))


def test_a_newer_or_oversized_study_is_refused(tmp_path, monkeypatch):
    touch(tmp_path, "a_1.edf", "a_2.edf")
    path = write_study(tmp_path, '["lda", "qda"]')
    monkeypatch.setattr(study, "MAX_CASES", 1)
    with pytest.raises(BadInput, match="over 1 cases"):
        load_study(path)
    path.write_text("version = 2\nanything = 1")
    with pytest.raises(BadInput, match="version 2 study"):
        load_study(path)


def test_the_documented_study_names_every_erp_ssvep_and_switch_method(real_data):
    from edgebci.lab.training.recipe import methods

    cases = load_study(ROOT / "models/study.toml", real_data).cases
    for kind in ("p300", "ssvep", "switch"):
        compared = {case.recipe.options_for(kind).method for case in cases if case.decoder == kind}
        assert set(methods()[kind]) - compared <= {"lda"}  # alone, it is cca-target
