from dataclasses import replace

import msgspec
import numpy as np
import pytest

from edgebci.core.decoders.p300 import create
from edgebci.core.decoders.p300.lessons import MAX_EPOCHS
from edgebci.core.learners.p300.model import Weights
from edgebci.core.stream import Outbox
from edgebci.formats.inputs import Flash, Spoiled, Trial, TrialEnd
from tests.p300_support import CLEAR, STREAM, answers, clear_part, label_free, part, play, session


def ride():
    return session(seed=1)


def with_cues(played, change):
    return replace(played, cues=[new for cue in played.cues for new in change(cue)])


def assert_all_right(played, events):
    assert answers(played, events) == [
        (t.targets, [t.targets] if t.targets else []) for t in played.labels.trials
    ]


def test_each_attended_trial_selects_once_and_no_idle_one():
    assert_all_right(ride(), play(part(), ride()).events)


@pytest.mark.parametrize("size", [3, 10])
@pytest.mark.parametrize("told", [True, False])
def test_menus_of_another_size_need_no_training(size, told):
    played = session(seed=2, groups=(size,), trials=3, idle_trials=0, rounds=12)
    sized = with_cues(played, lambda cue: [Trial(cue.sample, (size,)) if isinstance(cue, Trial) else cue])
    assert_all_right(played, play(part(), sized if told else played).events)


def test_a_menu_decoder_spells_in_a_matrix():
    played = session(seed=2, groups=(4, 3), trials=2, idle_trials=0, rounds=12)
    sized = with_cues(played, lambda cue: [Trial(cue.sample, (4, 3)) if isinstance(cue, Trial) else cue])
    assert_all_right(played, play(part(), sized).events)


@pytest.mark.parametrize("delay_s", [-0.3, 0.5])
def test_early_and_late_cues_change_no_decision(delay_s):
    out, played = Outbox(), ride()
    decoder, waiting = create(part(), STREAM, out), played.cues[::-1]
    for block in replace(played, cues=[]).play(decoder):
        while waiting and waiting[-1].sample + delay_s * STREAM.rate < block.stop:
            decoder.cue(waiting.pop())
    assert out.events == play(part(), played).events


@pytest.mark.parametrize(
    "change",
    [
        lambda cue: [cue, TrialEnd(cue.sample)] if isinstance(cue, Trial) else [cue],
        lambda cue: [cue, Spoiled(cue.sample, cue.sample + 2)],
        lambda cue: [cue] if isinstance(cue, Flash) else [],
        lambda cue: (
            [Flash(cue.sample, cue.stimulus + 7)] if isinstance(cue, Flash) else [Trial(cue.sample, (7,))]
        ),
        lambda cue: [cue, Trial(cue.sample + 1)],
    ],
    ids=[
        "closed menu",
        "dropped frames",
        "no trial",
        "stimuli beyond the menu",
        "a new trial after each flash",
    ],
)
def test_flashes_that_do_not_count_select_nothing(change):
    assert play(part(), with_cues(ride(), change)).events == []


def test_a_dropped_frame_costs_only_the_flash_that_it_touched():
    drops = [Spoiled(sample, sample + 4) for sample in range(0, len(ride().data), 94)]  # a frame in 45
    played = replace(ride(), cues=sorted(ride().cues + drops, key=lambda cue: cue.sample))
    assert_all_right(played, play(part(), played).events)


@pytest.mark.parametrize("apart", [0, 5])
def test_a_doubled_cue_counts_once(apart):
    doubled = with_cues(ride(), lambda cue: [cue, msgspec.structs.replace(cue, sample=cue.sample + apart)])
    assert play(part(), doubled).events == play(part(), ride()).events


@pytest.mark.parametrize("late_s", [-0.08, 0.08])
def test_a_changed_screen_delay_is_followed_and_lessons_are_cut_by_it(late_s):
    true, shift = session(seed=1, traits=CLEAR), round(late_s * STREAM.rate)
    played = with_cues(true, lambda cue: [msgspec.structs.replace(cue, sample=cue.sample - shift)])
    out, usual = play(clear_part(), played), play(clear_part(), true)
    assert_all_right(played, out.events)
    assert out.events[-1].t <= usual.events[-1].t + 0.1
    weights = Weights(*(clear_part().arrays[name] for name in Weights._fields))
    lesson = out.lessons[-1].arrays
    assert weights.scores(lesson["epochs"])[lesson["stimuli"] == lesson["chosen"]].mean() > 2


@pytest.mark.parametrize("gain", [0.0, 1e6])
def test_a_flat_or_huge_signal_gives_no_wrong_selection(gain):
    played = replace(ride(), data=ride().data * gain)
    assert all(found in ([], [targets]) for targets, found in answers(played, play(part(), played).events))


def test_evidence_and_the_moments_between_selections():
    out, seen = Outbox(), []
    decoder = create(part(), STREAM, out)
    first = next(trial for trial in ride().labels.trials if trial.targets)
    assert decoder.evidence() == ()
    for _ in ride().play(decoder, first.start - 100, first.stop):
        if not seen or seen[-1] != (decoder.between_selections, len(out.events)):
            seen.append((decoder.between_selections, len(out.events)))
    assert seen == [(True, 0), (False, 0), (True, 1)]
    assert decoder.evidence()[first.targets[0] - 1] == 1.0
    decoder.cue(TrialEnd(first.stop))
    assert decoder.evidence() == ()


def test_only_selections_teach_and_only_their_clean_flashes():
    out = play(part(), ride())
    assert [tuple(lesson.arrays["chosen"]) for lesson in out.lessons] == [e.options for e in out.events]
    assert play(part(), replace(ride(), artefact=np.ones_like(ride().artefact))).lessons == []
    assert play(part(adapt="none"), ride()).lessons == []


def test_a_label_free_start_selects_nothing_and_hands_over_whole_trials():
    played = session(seed=3, trials=2, idle_trials=0, rounds=30)
    out = play(label_free("rdnul"), played)
    assert out.events == []
    assert not create(label_free("rdnul"), STREAM, out).trusted
    [lesson] = out.lessons
    assert lesson.arrays["epochs"].shape[0] == MAX_EPOCHS
    assert lesson.arrays["stimuli"][-1] == played.labels.trials[0].flashes[-1].stimulus


def test_new_weights_take_effect():
    out = Outbox()
    decoder = create(label_free("rdnul"), STREAM, out)
    decoder.apply({name: part().arrays[name] for name in ("whitener", "weights", "calibration", "trusted")})
    assert decoder.trusted
    list(ride().play(decoder))
    assert out.events == play(part(), ride()).events


@pytest.mark.parametrize(
    "bad",
    [
        {"weights": np.zeros(3)},
        {"x": np.zeros(1)},
        {"calibration": np.zeros(3)},
        {"trusted": np.array(np.nan)},
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_weights_that_do_not_fit_change_nothing(bad):
    out = Outbox()
    decoder = create(part(), STREAM, out)
    with pytest.raises(ValueError, match="P300"):
        decoder.apply({"whitener": 0 * part().arrays["whitener"], **bad})
    list(ride().play(decoder))
    assert out.events == play(part(), ride()).events


def test_a_newer_part_is_refused():
    with pytest.raises(ValueError, match="too new"):
        create(replace(part(), params=part().params | {"version": 4}), STREAM, Outbox())
