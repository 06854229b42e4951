import itertools
import random

import numpy as np
import pytest
from msgspec.structs import replace

from edgebci.core.scene.flashes import flash_order, items_of, stimuli_of
from edgebci.core.scene.flicker import check_frequencies
from edgebci.core.scene.reports import FeedbackShown, FlashShown, FramesDropped, FrameShown
from edgebci.core.scene.state import Item, Screen, Target
from edgebci.core.scene.stimuli import Stimuli
from edgebci.formats.errors import BadInput


def menu(count, **fields):
    return Screen(
        **{"state": "menu", "items": tuple(Item(str(n)) for n in range(count)), "trial": 1} | fields
    )


def play(stimuli, screen, frames, first=0):
    shown, reports = [], []
    for number in range(first, first + frames):
        shown.append(stimuli.next_frame(screen))
        reports += stimuli.shown(number / stimuli.refresh_hz)
    return shown, reports


def only(kind, reports):
    return [report for report in reports if isinstance(report, kind)]


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 12])
def test_every_round_holds_each_stimulus_once_and_none_comes_twice_running(count):
    turns = max(count, 4)
    order = list(itertools.islice(flash_order(count, random.Random(0)), 50 * turns))
    rounds = [order[start : start + turns] for start in range(0, len(order), turns)]
    assert all(sorted(filter(None, each)) == list(range(1, count + 1)) for each in rounds)
    assert all(first != second for first, second in itertools.pairwise(order) if first)
    assert len(set(map(tuple, rounds))) > 1


@pytest.mark.parametrize(("refresh_hz", "period", "lit"), [(60, 12, 6), (50, 10, 5), (144, 29, 14)])
def test_flashes_last_whole_frames_and_are_stamped_at_their_first(refresh_hz, period, lit):
    frames, reports = play(Stimuli(refresh_hz, 0), menu(7), refresh_hz + 14 * period)
    onsets = [number for number, frame in enumerate(frames) if frame.onset]
    assert onsets == [refresh_hz + period * n for n in range(14)]
    assert only(FlashShown, reports) == [FlashShown(n / refresh_hz, 1, frames[n].lit) for n in onsets]
    assert sum(bool(frame.lit) for frame in frames) == 14 * lit


@pytest.mark.parametrize("count", [1, 2, 3, 7])
def test_no_tile_flashes_more_than_three_times_in_a_second(count):
    _, reports = play(Stimuli(60, 1), menu(count, flash_period_s=0.125), 3600)
    for stimulus in range(1, count + 1):
        times_s = np.array([flash.at_s for flash in only(FlashShown, reports) if flash.stimulus == stimulus])
        assert (times_s[3:] - times_s[:-3]).min() >= 1


def test_only_a_new_menu_on_a_standing_chair_waits_before_flashing():
    def frames_to_first_flash(screen):
        stimuli = Stimuli(60, 0)
        play(stimuli, menu(7), 100)
        return [frame.onset for frame in play(stimuli, screen, 100, 100)[0]].index(True)

    assert frames_to_first_flash(menu(5, trial=2)) == 60
    assert frames_to_first_flash(menu(7, trial=2)) == 12
    assert frames_to_first_flash(menu(5, trial=2, state="moving")) == 12


def test_flashing_ends_with_the_trial():
    stimuli = Stimuli(60, 0)
    assert play(stimuli, menu(7), 62)[0][-1].lit
    assert not any(frame.lit for frame in play(stimuli, menu(7, trial=0), 100, 62)[0])


def test_a_matrix_lights_columns_then_rows():
    speller = menu(12, groups=(4, 3))
    assert items_of(speller, 2) == (1, 5, 9)
    assert items_of(speller, 6) == (4, 5, 6, 7)
    assert items_of(speller, 0) == items_of(speller, 8) == ()
    for item in range(12):
        assert stimuli_of(speller, item) == tuple(n for n in range(1, 8) if item in items_of(speller, n))


@pytest.mark.parametrize("hz", [8.5, 13, 17, 21, 27])
def test_flicker_has_its_own_frequency_and_no_other(hz):
    frames, _ = play(Stimuli(60), Screen(state="locked", targets=(Target("stop", hz),)), 120)
    light = np.array([frame.luminance[0] for frame in frames])
    power = np.abs(np.fft.rfft(light - 0.5)) ** 2
    assert power[round(2 * hz)] > 0.9999 * power.sum()
    assert 0 <= light.min() < 0.05 and 0.95 < light.max() <= 1


def test_dropped_frames_are_counted_and_flicker_keeps_its_phase():
    screen = Screen(state="locked", targets=(Target("stop", 13),))
    steady, _ = play(Stimuli(60), screen, 30)
    stimuli = Stimuli(60)
    play(stimuli, screen, 10)
    late, reports = play(stimuli, screen, 17, first=13)
    assert only(FramesDropped, reports) == [FramesDropped(9 / 60, 13 / 60, 3)]
    assert stimuli.dropped == 3
    assert late[1:] == steady[14:]


def test_jitter_is_not_a_dropped_frame():
    stimuli, jitter = Stimuli(60), random.Random(0)
    for number in range(300):
        stimuli.next_frame(menu(4))
        stimuli.shown(number / 60 + jitter.uniform(0, 0.006))
    assert stimuli.dropped == 0


@pytest.mark.parametrize("refresh_hz", [30, 50, 60, 144])
def test_the_screen_says_it_is_alive_every_50_ms(refresh_hz):
    _, reports = play(Stimuli(refresh_hz), menu(0), 200)
    assert np.diff([report.at_s for report in only(FrameShown, reports)]).max() <= 0.05


def test_feedback_is_stamped_once_at_its_first_frame():
    stimuli, chosen = Stimuli(60), menu(4, trial=0, chosen=0)
    reports = play(stimuli, menu(4), 5)[1] + play(stimuli, chosen, 5, 5)[1]
    reports += play(stimuli, replace(chosen, battery=0.5), 5, 10)[1]
    assert only(FeedbackShown, reports) == [FeedbackShown(5 / 60)]


def test_a_frequency_too_fast_for_the_screen_is_refused_with_the_nearest():
    check_frequencies([13, 17, 21, 27], 60)
    check_frequencies([40], 120)
    with pytest.raises(BadInput, match=r"60 Hz screen cannot show flicker at 40 Hz.*nearest.* 27 Hz"):
        check_frequencies([13, 40], 60)
    with pytest.raises(BadInput, match="above zero"):
        check_frequencies([float("nan")], 60)
