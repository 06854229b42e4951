from dataclasses import replace

import pytest

from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.lab.evaluation.figures import Counts, from_counts
from edgebci.lab.report.electrodes import Electrode
from edgebci.lab.report.verdict import Assessment, assess, judge, unproven

PARTS = {
    "p300": Part("m", {"flash_period_s": 0.2}),
    "ssvep": Part("m", {"ranked_hz": [13, 17, 21]}),
    "switch": Part("m"),
    "mind": Part("m"),
}


@pytest.mark.parametrize(
    ("kind", "counts", "grade", "advice"),
    [
        ("p300", Counts(20, 16, 2, 20, 3), "good", ""),
        ("p300", Counts(7, 7, 0, 7, 0), "good", "as low as 65%"),
        ("p300", Counts(4, 4, 0, 4, 0), "marginal", "only 4 trials"),
        ("p300", Counts(20, 20, 0), "marginal", "false activations are untested"),
        ("p300", Counts(20, 15, 0, 20, 0), "marginal", "count the flashes"),
        ("p300", Counts(20, 17, 3, 20, 0), "marginal", "higher p300.confidence"),
        ("p300", Counts(20, 20, 0, 20, 8), "poor", "higher p300.confidence"),
        ("p300", Counts(20, 9, 0, 20, 0), "poor", "count the flashes"),
        ("ssvep", Counts(24, 24, 0, 1, 1, 60), "marginal", "false_per_hour"),
        ("ssvep", Counts(0, 0, 0, 1, 0, 60), "untested", "Record cued gazes"),
        ("ssvep", Counts(0, 0, 0, 1, 2, 60), "poor", "false_per_hour"),
        ("switch", Counts(20, 10, 0, 20, 6, 180), "good", ""),
        ("ssvep", Counts(24, 24, 0, 1, 0, 60), "good", "as high as 3.7 a minute"),
        ("switch", Counts(20, 3, 0, 20, 0, 60), "poor", "C3"),
    ],
)
def test_grades_and_advice(kind, counts, grade, advice):
    found = assess(kind, PARTS[kind], from_counts(kind, counts))
    assert found.grade == grade
    assert advice in " ".join(found.advice) if advice else not found.advice


def test_a_refusal_stands_whatever_the_figures_and_doubt_never_flatters():
    refused = replace(PARTS["p300"], enabled=False, verdict="Why.")
    found = assess("p300", refused, from_counts("p300", Counts(20, 20, 0, 20, 0)))
    assert found == unproven(found, "Doubt.") == Assessment("poor", ["P300 menu: Why."])
    assert unproven(Assessment("good"), "Doubt.") == Assessment("untested", ["Doubt."])


def verdict(grades, electrodes=(), **parts):
    bundle = Bundle(250.0, ("Oz",), Part("notch"), {kind: (PARTS | parts)[kind] for kind in grades})
    return judge(bundle, {kind: Assessment(grade) for kind, grade in grades.items()}, electrodes)


@pytest.mark.parametrize(
    ("grades", "words"),
    [
        ({"p300": "good", "ssvep": "good"}, "can drive, with the hybrid"),
        ({"p300": "good", "ssvep": "untested"}, "can drive, with the p300"),
        ({"p300": "poor", "ssvep": "good"}, "can drive, with the steering"),
        ({"p300": "poor", "switch": "marginal"}, "may manage the pointer"),
        ({"p300": "poor", "ssvep": "untested"}, "cannot show"),
        ({"p300": "poor", "ssvep": "poor"}, "cannot drive"),
        ({"mind": "good"}, "cannot drive"),
    ],
)
def test_the_best_interface_is_named(grades, words):
    assert words in verdict(grades).headline


def test_an_interface_that_the_chair_would_not_offer_is_not_named():
    found = verdict({"ssvep": "good"}, ssvep=Part("m", {"ranked_hz": [13, 17]}))
    assert found.grade == "poor"
    assert "Too few SSVEP frequencies" in [way.reason for way in found.ways]


def test_a_bad_electrode_is_named():
    states = dict.fromkeys(("good", "noisy", "flat", "railed", "missing"), 0.0)
    electrodes = [
        Electrode("Oz", states | {"good": 0.6, "flat": 0.4}, 5, 1),
        Electrode("Pz", states | {"good": 1}, 5, 30),
    ]
    reseat, hum = verdict({"p300": "good"}, electrodes).advice
    assert "Oz (flat 40% of the time)" in reseat
    assert "strong on Pz." in hum


def test_each_way_gives_its_stop_time_and_one_that_cannot_stop_is_poor():
    def timed(kind, stop_s):
        timing = {"stop_s": stop_s, "freqs_hz": [13, 17, 21], "stop_times_s": [stop_s] * 3}
        return replace(PARTS[kind], params=PARTS[kind].params | timing)

    found = verdict({"p300": "good", "ssvep": "good"}, p300=timed("p300", None), ssvep=timed("ssvep", 5.0))
    ways = {way.interface: way for way in found.ways}
    assert str(ways["hybrid"].stop) == "A stop by looking at STOP takes up to 5.0 s, which allows 0.30 m/s."
    assert ways["p300"].grade == "poor" and "will not move" in ways["p300"].reason
    assert "cannot drive" in verdict({"p300": "good"}, p300=timed("p300", 9.0)).headline


@pytest.mark.parametrize(
    ("times_s", "stop_s"), [([2.0, 2.0, 2.1], 2.3), ([2.0, 4.0, 3.0], 4.0), ([None, None, None], 5.0)]
)
def test_steering_is_promised_the_time_of_its_slowest_arrow(times_s, stop_s):
    timing = {"stop_s": 2.0, "freqs_hz": [13, 17, 21], "stop_times_s": times_s}
    found = verdict({"ssvep": "good"}, ssvep=replace(PARTS["ssvep"], params=PARTS["ssvep"].params | timing))
    assert [way.stop.stop_s for way in found.ways if way.interface == "steering"] == [pytest.approx(stop_s)]
