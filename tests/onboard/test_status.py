import json
import socket
from contextlib import closing
from pathlib import Path

import pytest

from edgebci.formats.errors import EdgeBciError
from edgebci.onboard.realtime import Granted
from edgebci.onboard.status import NotRunning, Status, StatusServer, ask
from tests.onboard.runtime.serving import serving

STOPPED = Status(
    state="fault",
    reason="Electrode Oz has lost contact.",
    last_stop="A carer has taken over.",
    faults={"display": "No screen\x1b[2J was found."},
    bundle="ab" * 32,
    rate=250.0,
    channels=("Cz", "Oz"),
    quality={"Cz": "good", "Oz": "railed"},
    battery=0.5,
    ticks=1000,
    overruns=3,
    realtime=Granted(40, True),
)


@pytest.fixture(autouse=True)
def short_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_status_says_why_the_chair_stopped(cli, tmp_path):
    Path("chair.toml").write_text('[amplifier]\n[service]\nsocket_file = "s"')
    with serving("s", STOPPED):
        assert Path("s").stat().st_mode & 0o777 == 0o660
        status, out, _ = cli("status", "--config", "chair.toml")
        assert json.loads(cli("status", "--config", "chair.toml", "--json")[1])["overruns"] == 3
    assert status == 0
    for fact in (
        "fault: Electrode Oz",
        "A carer",
        "screen\\x1b[2J",
        "Oz railed",
        "50%",
        "3 overruns in 1,000",
    ):
        assert fact in out
    status, _, err = cli("status", "--config", "chair.toml")
    assert (status, "not running" in err, "journalctl" in err) == (1, True, True)


def test_no_client_can_hold_up_a_tick():
    def connect():
        client = socket.socket(socket.AF_UNIX)
        client.connect("s")
        return client

    asked = []

    def snapshot():
        asked.append(True)
        return Status(state="x" * 5_000_000)  # far more than a socket holds

    with closing(StatusServer("s")) as server:
        server.serve(snapshot)
        assert not asked
        connect().close()
        with connect():  # which never reads
            for served in (1, 2, 2):
                server.serve(snapshot)
                assert len(asked) == served


def test_a_frozen_service_is_told_from_a_dead_one():
    with closing(StatusServer("s")), pytest.raises(EdgeBciError, match="frozen"):
        ask("s", timeout_s=0.01)
    with socket.socket(socket.AF_UNIX) as killed:
        killed.bind("s")
    with pytest.raises(NotRunning):
        ask("s")
    with serving("s", STOPPED):
        assert ask("s", timeout_s=60) == STOPPED


def test_a_second_service_is_refused():
    with closing(StatusServer("s")):
        with pytest.raises(EdgeBciError, match="Another `edgebci run`"):
            StatusServer("s")
        assert Path("s").is_socket()


@pytest.mark.parametrize("name", ["absent/s", "notes.txt", "s" * 200])
def test_without_its_socket_the_chair_still_runs_and_no_file_is_lost(name, caplog):
    Path("notes.txt").write_text("mine")
    with closing(StatusServer(name)) as server:
        server.serve(lambda: STOPPED)
    assert "service.socket_file" in caplog.text
    assert Path("notes.txt").read_text() == "mine"
