import numpy as np
import pytest

from edgebci.rig.sim.rider import Traits, VirtualRider


def test_tension_adds_noise_of_its_size_however_it_is_read():
    calm, whole, pieces = VirtualRider(), VirtualRider(), VirtualRider()
    whole.tense(20)
    pieces.tense(20)
    tense = whole.read(2500)
    assert np.array_equal(tense, np.concatenate([pieces.read(125) for _ in range(20)]))
    assert (tense - calm.read(2500)).std(axis=0) == pytest.approx(20, rel=0.1)
    whole.tense(0)
    assert np.array_equal(whole.read(50), calm.read(50))


@pytest.mark.parametrize(
    ("how", "low_uv", "high_uv"),
    [("noisy", 35, 65), ("dead", 0.4, 0.6), ("flat", 0, 1e-6), ("hum", 650, 750)],
)
def test_one_electrode_comes_loose_and_is_mended(how, low_uv, high_uv):
    sound, rider = VirtualRider(), VirtualRider()
    rider.loosen(7, how)
    samples = rider.read(2000)
    assert low_uv <= samples[:, 7].std() <= high_uv
    assert np.array_equal(samples[:, :7], sound.read(2000)[:, :7])
    rider.loosen(7, "")
    assert np.array_equal(rider.read(50), sound.read(50))


def test_a_sleeper_neither_responds_nor_blinks():
    lively, blind = VirtualRider(), VirtualRider(traits=Traits(blink_uv=0, ssvep_uv=0, p300_uv=0))
    for rider in (lively, blind):
        rider.sleep(True)
        rider.read(2500)
        rider.gaze(12.0)
    lively.flash(10.5, attended=True)
    assert np.allclose(lively.read(5000), blind.read(5000), atol=1e-6)
