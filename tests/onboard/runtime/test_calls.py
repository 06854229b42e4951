import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from edgebci.core.scene.reports import StopPressed
from edgebci.formats.call import UNHEARD, KeptCall, Silence, read_call
from edgebci.formats.events import Called
from edgebci.formats.inputs import Call
from edgebci.formats.ridelog import RideLog
from edgebci.lab.rides.recompute import replay_log
from edgebci.onboard.ridelog.recorder import Recorder
from edgebci.onboard.runtime.calls import STEADY_S, CallKeeper, call_path
from edgebci.onboard.runtime.device import at_once
from tests.onboard.runtime.rides import Outing, packaged_bundle

VERSION_1 = Path(__file__).parents[2] / "formats/call-v1/call.json"
CALLING = "The rider is calling."


@pytest.fixture
def chair(tmp_path):
    """`start` gives the keeper of a new process. One that is never closed has crashed."""
    chair = SimpleNamespace(now_s=1000.0, path=tmp_path / "call.json")
    chair.start = lambda run=at_once, restarted=True: CallKeeper(
        chair.path, restarted, lambda: chair.now_s, run
    )
    return chair


def test_version_1_opens_whole_and_only_its_call_outlasts_a_reboot(chair):
    silence = Silence("5b1c0c0e-0d0a-4a52-9d55-3f5a1b6f7c21", 812.5, True)
    assert read_call(VERSION_1) == KeptCall(1, CALLING, silence)
    shutil.copy(VERSION_1, chair.path)
    assert chair.start().hand_over() == Call(CALLING)


@pytest.mark.parametrize("restarted", [True, False])
def test_a_call_outlasts_a_crash_and_an_answered_one_does_not(chair, restarted):
    chair.start(restarted=restarted).follow(Call(CALLING), STEADY_S)
    keeper = chair.start(restarted=restarted)
    assert keeper.hand_over() == Call(CALLING)
    keeper.follow(Call(), STEADY_S)
    assert not chair.path.exists()


def test_the_tick_never_writes_and_late_writes_leave_the_newest_state(chair):
    jobs = []
    keeper = chair.start(jobs.append)
    for call in (Call(CALLING), Call(), *[Call(UNHEARD)] * 100):
        keeper.follow(call, STEADY_S)
    assert not chair.path.exists() and len(jobs) == 4
    for job in reversed(jobs):
        job()
    assert read_call(chair.path).reason == UNHEARD


@pytest.mark.parametrize(("lasts_s", "unheard_s"), [(10, 100), (STEADY_S, 0)])
def test_an_engine_that_keeps_failing_soon_has_not_heard_the_rider(chair, lasts_s, unheard_s):
    for _ in range(10):
        keeper = chair.start()
        chair.now_s += lasts_s
        keeper.follow(Call(), lasts_s)
    assert chair.start().hand_over().unheard_s == unheard_s


def test_the_time_for_which_someone_stopped_the_service_does_not_count(chair):
    chair.start().close(stopped=True)
    chair.now_s += 600
    assert chair.start().hand_over() == Call()


@pytest.mark.parametrize("content", [b"", b"\xff{", b'{"version":2}', b'{"version":1,"reason":3}'])
def test_a_file_that_cannot_be_read_rings_until_answered(chair, caplog, content):
    chair.path.write_bytes(content)
    keeper = chair.start(restarted=False)
    assert keeper.reason and "call.json" in caplog.text
    keeper.answer()
    assert not chair.start().reason


def test_a_call_rings_though_it_cannot_be_written(chair, caplog):
    chair.path = chair.path.parent / "gone" / "call.json"
    keeper = chair.start()
    keeper.wait(0)
    assert keeper.reason == UNHEARD and "will not outlast a restart" in caplog.text


def test_the_service_keeps_it_where_systemd_lets_it_write(monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/edgebci")
    assert call_path(Path("/etc/edgebci/chair.toml")) == Path("/var/lib/edgebci/call.json")


@pytest.mark.parametrize("call", [Call(CALLING), Call(unheard_s=120)])
def test_a_new_engine_rings_until_answered_and_its_log_replays(tmp_path, call):
    outing = Outing()
    with (tmp_path / "x.ride").open("wb") as file:
        recorder = Recorder(file.fileno(), outing.loop.engine.setup, packaged_bundle().content, 1 << 30)
        outing.loop.recorder = recorder
        outing.loop.take_over(call)
        assert outing.run(2).world.screen.calling
        outing.world.display.reports.append(StopPressed(outing.world.now_s))
        assert not outing.run(1).world.screen.calling and recorder.flush()
    assert [event.ringing for event in outing.events if isinstance(event, Called)] == [True, False]
    assert len(list(replay_log(RideLog(tmp_path / "x.ride")))) == len(outing.events)


def test_a_new_log_does_not_repeat_a_call_that_was_answered():
    outing = Outing()
    outing.loop.take_over(Call(unheard_s=500, rang=True))
    outing.loop.replace_engine(outing.loop.engine.successor(), None)
    bell = outing.run(0.1).loop.engine.controller.interface.bell
    assert bell.rang and bell.unheard_s >= 500 and not bell.reason
