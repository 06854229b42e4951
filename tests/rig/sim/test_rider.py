import numpy as np
import pytest
from scipy import signal

from edgebci.core.scene.reports import FeedbackShown, FlashShown
from edgebci.core.scene.state import Item, Screen, Target
from edgebci.formats.errors import BadInput
from edgebci.rig.sim.calibration import ROUTINES, calibration_recording
from edgebci.rig.sim.rider import CHANNELS, Focus, VirtualRider

OZ, PZ, FZ = (CHANNELS.index(name) for name in ("Oz", "Pz", "Fz"))


def power(samples, low_hz, high_hz, rate=250):
    hz, density = signal.welch(samples, rate, nperseg=int(2 * rate))
    return density[(hz >= low_hz) & (hz <= high_hz)].mean()


def response(act, seconds=1):
    """What `act` adds to the EEG: the same rider twice, one of them left alone."""
    rider = VirtualRider()
    act(rider)
    return rider.read(250 * seconds) - VirtualRider().read(250 * seconds)


def test_chunking_changes_no_sample():
    def ride(sizes):
        rider, parts = VirtualRider(), []
        for hz in (12.0, None, 15.0):
            rider.gaze(hz)
            rider.flash(rider.now_s + 0.1, True)
            parts += [rider.read(size) for size in sizes]
        return np.concatenate(parts)

    assert np.array_equal(ride([1400]), ride([1, 0, 998, 1, 5, 395]))


def test_another_day_has_other_noise():
    first, second = (np.diff(VirtualRider(seed=seed).read(2500)[:, PZ], 1) for seed in (0, 1))
    assert np.abs(first - second).mean() > 1


@pytest.mark.parametrize("rate", [125, 256, 2000])
def test_resting_eeg_has_a_falling_spectrum_alpha_mains_and_offsets(rate):
    eeg = VirtualRider(rate).read(40 * rate)
    oz = eeg[:, OZ]
    assert 8 < oz.std() < 20
    assert power(oz, 1, 3, rate) > 2 * power(oz, 5, 7, rate) > 8 * power(oz, 30, 40, rate)
    assert power(oz, 9, 11, rate) > 2 * power(oz, 5, 7, rate)
    assert power(oz, 50, 50, rate) > 10 * power(oz, 44, 47, rate)
    assert np.abs(eeg.mean(axis=0)).max() > 5000


def test_neighbours_are_more_alike_than_distant_electrodes_and_blinks_are_frontal():
    eeg = VirtualRider(channels=["Fp1", "o1", "OZ", "T3"]).read(10_000)
    alike = np.corrcoef(eeg.T)
    assert alike[1, 2] > 0.7 > alike[0, 2]
    assert np.ptp(eeg[:, 0]) > 1.5 * np.ptp(eeg[:, 2])


def test_an_electrode_that_is_not_on_the_scalp_is_refused():
    with pytest.raises(BadInput, match="no electrode 'EXG1'"):
        VirtualRider(channels=["Cz", "EXG1"])


def test_only_the_flash_of_the_item_looked_at_evokes_a_p300():
    screen = Screen(state="menu", items=(Item("a"), Item("b")), groups=(2,), trial=1)
    own, other = (
        response(lambda rider, s=stimulus: rider.watch(screen, [FlashShown(5.0, 1, s)], Focus(1), start_s=5))
        for stimulus in (2, 1)
    )
    assert 0.25 < own[:, PZ].argmax() / 250 < 0.47
    assert own[:, PZ].max() > 3 > 1 > np.abs(other[:, PZ]).max()
    assert np.abs(other[:, OZ]).max() > 0.3


def test_the_flicker_looked_at_drives_the_back_of_the_head_with_harmonics():
    screen = Screen(state="locked", targets=(Target("stop", 15.0), Target("unlock", 12.0)))
    added = response(lambda rider: rider.watch(screen, [], Focus(role="unlock")), seconds=10)
    gazed = power(added[:, OZ], 12, 12)
    assert gazed > power(added[:, OZ], 24, 24) > 10 * power(added[:, OZ], 15, 15)
    assert gazed > 100 * power(added[:, FZ], 12, 12)


def test_a_selection_that_was_not_wanted_evokes_an_error_potential():
    screen = Screen(state="confirm", items=(Item("a"), Item("b")), chosen=0)
    right, wrong = (
        response(lambda rider, i=item: rider.watch(screen, [FeedbackShown(0.0)], Focus(i))) for item in (0, 1)
    )
    assert wrong[50:75, FZ].min() < -2 < right[50:75, FZ].min()


def test_movement_lowers_mu_and_work_lowers_alpha():
    rest, moving, working = (VirtualRider(channels=["C3", "Oz"]) for _ in range(3))
    moving.move(True)
    working.work(True)
    rest, moving, working = (rider.read(5000) for rider in (rest, moving, working))
    assert power(moving[:, 0], 10, 12.5) < 0.6 * power(rest[:, 0], 10, 12.5)
    assert power(working[:, 1], 9, 11) < 0.6 * power(rest[:, 1], 9, 11)


def test_a_calibration_carries_every_kind_of_annotation_and_true_labels():
    recording = calibration_recording(
        ROUTINES,
        groups=(3, 2),
        trials=8,
        idle_trials=1,
        gazes=1,
        rest_s=5,
        feedbacks=4,
        movements=1,
        task_s=5,
    )
    texts = [annotation.text for annotation in recording.annotations]
    assert {"trial/none", "ssvep/8.57", "ssvep/12", "rest", "task", "motor", "feedback/error"} <= set(texts)
    assert sum(text.endswith("/target") for text in texts) == 8 * 8 * 2
    pz = recording.read(0, recording.samples)[:, PZ]

    def late_wave(label):
        onsets = [round(a.onset_s * 250) for a in recording.annotations if a.text.endswith(label)]
        return np.mean([pz[onset + 75 : onset + 105].mean() for onset in onsets])

    assert late_wave("/target") - late_wave("/nontarget") > 2
