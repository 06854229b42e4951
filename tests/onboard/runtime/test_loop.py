import pytest

from edgebci.core.scene.reports import StopPressed
from edgebci.devices.amplifiers.base import StreamInfo
from edgebci.formats.arrays import pack
from edgebci.formats.errors import DeviceError
from edgebci.formats.events import Stopped
from edgebci.formats.inputs import ModelUpdate
from edgebci.formats.motion import NEUTRAL
from edgebci.rig.sim.pilot import Pilot
from edgebci.rig.sim.rides import plan_ride
from tests.onboard.runtime.rides import Outing


def unplugged(*_):
    raise DeviceError("It is unplugged.")


@pytest.mark.parametrize(
    ("device", "call"), [("amplifier", "read"), ("chair", "poll"), ("chair", "send"), ("display", "poll")]
)
def test_a_failed_device_stops_the_chair_in_that_tick_and_is_opened_again(monkeypatch, device, call):
    outing = Outing().set_off()
    supervised, engine = getattr(outing.loop, device), outing.loop.engine
    with monkeypatch.context() as patch:
        patch.setattr(supervised.device, call, unplugged)
        patch.setattr(supervised.device, "open", unplugged)
        outing.run(0.02)
        assert engine.motion == NEUTRAL and outing.events[-2] == Stopped(
            outing.events[-2].t, device, "It is unplugged.", True
        )
        outing.run(3)
        assert not supervised.up and engine.view.state == "fault"
        assert ({state for _, state in engine.screen().quality} == {"missing"}) == (device == "amplifier")
    monkeypatch.setattr(
        outing.loop.amplifier.device, "sample_at", lambda _: 0
    )  # it does not count from its reopening
    outing.run(4, until=lambda: engine.view.state != "fault")
    assert supervised.up and (engine.view.state, engine.view.reason, engine.motion) == (
        "locked",
        "It is unplugged.",
        NEUTRAL,
    )


def test_a_lost_navigator_stops_a_journey_but_not_the_interface(monkeypatch):
    outing = Outing()
    outing.pilot = Pilot(plan_ride("hybrid").errands)
    monkeypatch.setattr(outing.set_off().loop.lookout.guide.device, "poll", unplugged)
    view = outing.run(0.24).loop.engine.view
    assert (view.state, outing.loop.engine.motion) == ("locked", NEUTRAL) and "navigator" in view.reason


def test_a_lost_scanner_stops_a_step_in_that_tick():
    outing = Outing().set_off()
    outing.world.scanner.unplugged = True
    view = outing.run(0.02).loop.engine.view
    assert (view.state, outing.loop.engine.motion) == ("locked", NEUTRAL) and "unplugged" in view.reason


def test_eeg_that_keeps_coming_but_late_stops_the_chair(monkeypatch):
    outing = Outing().set_off()
    monkeypatch.setattr(outing.loop.amplifier.device, "sample_at", lambda host_s: (host_s + 0.6) * 250)
    assert outing.run(0.04).loop.engine.motion == NEUTRAL and "late" in outing.loop.engine.view.reason


def test_a_touch_on_the_screen_stops_the_chair():
    outing = Outing().set_off()
    outing.world.display.reports.append(StopPressed(outing.world.now_s))
    assert outing.run(0.02).loop.engine.motion == NEUTRAL


@pytest.mark.parametrize(
    ("info", "words"),
    [(StreamInfo(500, ("Cz",)), "500 Hz"), (StreamInfo(250, ("Cz", "Fz")), "lacks the channels P3")],
)
def test_an_amplifier_that_does_not_suit_the_bundle_is_named_on_the_screen(monkeypatch, info, words):
    outing = Outing()
    monkeypatch.setattr(outing.loop.amplifier.device, "open", lambda: info)
    screen = outing.run(2).world.screen
    assert screen.state == "fault" and words in screen.reason and words in outing.loop.mismatch


def test_a_successor_engine_drives_on_with_the_same_weights_and_a_new_permit():
    outing = Outing().set_off()
    outing.world.display.reports.append(StopPressed(outing.world.now_s))
    old = outing.run(0.02).loop.engine
    old.feed(ModelUpdate("p300", 1, pack({})))
    outing.loop.replace_engine(old.successor(), None)
    assert old.bank.updates and outing.loop.engine.bank.updates == old.bank.updates
    assert outing.set_off().loop.engine.motion.permit == 2
