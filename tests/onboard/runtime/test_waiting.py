import json
import os
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest

from edgebci.cli import run as run_command
from edgebci.cli.main import run
from edgebci.formats.call import KeptCall, read_call, write_call
from edgebci.formats.errors import EdgeBciError
from edgebci.onboard.doctor import libraries
from edgebci.onboard.doctor.finding import Finding
from edgebci.onboard.runtime import service, waiting
from edgebci.onboard.runtime.notify import Notifier
from edgebci.onboard.status import ask
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE

MENUS = Path(__file__).parents[2] / "formats/site-v1/menus.toml"
NO_SOCKET = '[service]\nsocket_file = ""\n'


@pytest.fixture
def room(monkeypatch):
    """Stands in for the screen, the loudspeaker and the clock."""
    room = SimpleNamespace(now_s=0.0, shown=[], pressed_s=(), opened=0)

    class Herald:
        def __init__(self, *settings):
            self.settings, self.sound = settings, SimpleNamespace(problem="")
            room.opened += 1

        def tick(self, screen, now_s):
            room.shown.append((now_s, screen))
            return now_s in room.pressed_s

        def close(self):
            pass

    monkeypatch.setattr(waiting, "Herald", Herald)
    monkeypatch.setattr(
        waiting, "time", SimpleNamespace(sleep=lambda _: setattr(room, "now_s", room.now_s + 1))
    )
    monkeypatch.setattr(waiting.Host.__init__, "__defaults__", (lambda: room.now_s,))
    monkeypatch.setattr(waiting.Host, "catch_signals", lambda host: setattr(room, "host", host))
    return room


@pytest.mark.parametrize(
    ("text", "after_s"), [("not settings\n", 120), ("[interface]\ncall_after_s = 30\n", 30)]
)
def test_it_calls_by_itself_across_tries_until_a_key_answers(room, tmp_path, text, after_s):
    (tmp_path / "chair.toml").write_text(text + NO_SOCKET)
    room.pressed_s = (10, 200)  # the first answers no call
    with closing(waiting.Host(tmp_path / "chair.toml", Notifier({}), True)) as host:
        for _ in range(100):
            host.wait("A mistake.", lambda waited_s: waited_s >= 5)
    assert [at_s for at_s, screen in room.shown if screen.calling] == list(range(after_s, 201))
    assert room.opened == 1


def test_a_call_that_was_ringing_rings_from_the_waiting_screen_until_answered(room, tmp_path):
    (tmp_path / "chair.toml").write_text(NO_SOCKET)
    write_call(tmp_path / "call.json", KeptCall(1, "The rider is calling."))
    room.pressed_s = (7,)
    for _ in range(3):
        with closing(waiting.Host(tmp_path / "chair.toml", Notifier({}), True)) as host:
            host.wait("A mistake.", lambda waited_s: waited_s >= 5)
            host.stopping = True
    assert [at_s for at_s, screen in room.shown if screen.calling] == list(range(8))
    assert not (tmp_path / "call.json").exists()


def test_a_program_that_dies_at_every_start_calls_by_itself_until_answered(room, tmp_path, monkeypatch):
    (tmp_path / "chair.toml").write_text(NO_SOCKET)
    monkeypatch.setattr(libraries, "check_onnxruntime", lambda: Finding("onnxruntime", "ok", ""))
    room.pressed_s = (150,)
    while room.now_s < 400:
        assert run_command._await_onnxruntime(tmp_path / "chair.toml")
        room.now_s += 3  # the control process begins, dies, and is started again
    assert [at_s for at_s, screen in room.shown if screen.calling] == [*range(120, 140), *range(143, 151)]
    assert all(screen.calling for _, screen in room.shown)


def test_an_unexpected_failure_is_shown_and_tried_again(room, tmp_path, monkeypatch):
    def fail(*_):
        room.host.stopping = room.now_s > 10
        raise KeyError

    (tmp_path / "chair.toml").write_text(NO_SOCKET)
    monkeypatch.setattr(service, "Service", fail)
    service.serve(tmp_path / "chair.toml", patient=True)
    assert "program has failed" in room.shown[-1][1].reason
    with pytest.raises(KeyError):
        service.serve(tmp_path / "chair.toml")


def test_a_library_that_dies_at_import_is_named_on_the_screen(room, tmp_path, monkeypatch):
    (tmp_path / "chair.toml").write_text(NO_SOCKET)
    findings = [Finding("onnxruntime", "ok", ""), Finding("onnxruntime", "failed", "It crashes.")]
    monkeypatch.setattr(libraries, "check_onnxruntime", findings.pop)
    assert run_command._await_onnxruntime(tmp_path / "chair.toml")
    assert room.shown[0][1].reason == "It crashes."


def test_from_a_terminal_a_mistake_is_still_exit_status_2(tmp_path):
    (tmp_path / "chair.toml").write_text("speed = 3")
    assert run(["run", "--config", str(tmp_path / "chair.toml")]) == 2


def test_the_real_service_names_each_mistake_and_recovers_as_each_is_mended(tmp_path):
    """A call that was ringing before it started goes on through each wait, and into the ride."""

    def write(extra="", port="no-such-port"):
        config.write_text(
            f'mode = "bench"\n{extra}\nlog.enabled = false\nlearning.state_dir = "adapted"\n'
            f'amplifier = {{ port = {json.dumps(str(tmp_path / port))}, channels = ["Cz"] }}\n'
            f"chair.port = {json.dumps(str(tmp_path / 'no-such-chair'))}\n"
            f"bundles.bundle_file = {json.dumps(str(PACKAGED_BUNDLE))}\n"
            '[service]\nsocket_file = "s"\nrealtime_priority = 0\n'
        )

    def says(words):
        deadline_s, status = time.monotonic() + 45, None
        while not status or words not in f"{status.reason} {status.faults}":
            assert time.monotonic() < deadline_s and process.poll() is None, status
            time.sleep(0.1)
            with suppress(EdgeBciError):
                status = ask(str(tmp_path / "s"))
        return status

    config = tmp_path / "chair.toml"
    write("rider = ")
    write_call(tmp_path / "call.json", call := KeptCall(1, "The rider is calling."))
    command = [sys.executable, "-m", "edgebci", "run", "--wait", "--config", config]
    quiet = os.environ | {"SDL_VIDEODRIVER": "dummy", "SDL_AUDIODRIVER": "dummy"}
    with subprocess.Popen(command, env=quiet) as process:
        try:
            assert says("line 2").calling
            write('site.menus_file = "menus.toml"')
            assert says("menus.toml").calling
            (tmp_path / "menus.toml").write_bytes(MENUS.read_bytes())
            assert says("no-such-port").calling
        finally:
            process.terminate()
    assert process.returncode == 0 and read_call(tmp_path / "call.json") == call

    (tmp_path / "call.json").unlink()  # a ride takes up new settings only while no call sounds
    with subprocess.Popen(command, env=quiet) as process:
        try:
            assert not says("no-such-port").calling
            write(port="another-port")
            says("another-port")
        finally:
            process.terminate()
    assert process.returncode == 0
