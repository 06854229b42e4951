import pytest

from edgebci.formats.motion import NEUTRAL
from edgebci.onboard.runtime.pacing import MAX_WAIT_S, Pacer
from tests.onboard.runtime.rides import Outing


class Clock:
    def __init__(self, now_s):
        self.now_s = now_s

    def __call__(self):
        return self.now_s

    def wait(self, _descriptor, timeout_s):
        self.now_s += min(timeout_s, 0.002)


def paced(outing, monkeypatch):
    """A pacer whose ticks take `cost_s[0]`, with a screen that keeps drawing."""
    clock, cost_s, step = Clock(outing.world.now_s), [0.0], outing.loop.step

    def costly(now_s):
        outing.world.display.refresh_until(now_s)
        clock.now_s += cost_s[0]
        return step(now_s)

    monkeypatch.setattr(outing.loop, "step", costly)
    return Pacer(outing.loop, clock, clock.wait), cost_s


def test_a_tick_follows_each_block_and_comes_without_one_too(monkeypatch):
    outing = Outing().run(1)
    pacer, _ = paced(outing, monkeypatch)
    for _ in range(50):
        pacer.tick()
    assert pacer.now_s == pytest.approx(2.0, abs=0.005)
    monkeypatch.setattr(outing.loop, "take_samples", lambda _: False)
    for _ in range(10):
        pacer.tick()
    assert pacer.now_s == pytest.approx(2.0 + 10 * MAX_WAIT_S, abs=0.005) and pacer.overruns == 0


def test_overruns_are_counted_and_sustained_ones_stop_the_chair(monkeypatch):
    outing = Outing().set_off()
    pacer, cost_s = paced(outing, monkeypatch)
    cost_s[0] = 0.03
    for _ in range(9):
        pacer.tick()
    assert pacer.overruns == 9 and outing.is_driven()
    pacer.tick()
    assert outing.loop.engine.motion == NEUTRAL and "cannot keep up" in outing.loop.engine.view.reason
    cost_s[0] = 0.0
    for _ in range(100):
        pacer.tick()
    assert (outing.loop.engine.view.state, pacer.overloaded, pacer.slowest_s) == (
        "locked",
        False,
        pytest.approx(0.03),
    )
