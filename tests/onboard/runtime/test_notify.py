import socket
import uuid
from contextlib import closing, suppress

import pytest

from edgebci.onboard.runtime.notify import Notifier


@pytest.fixture(params=["path", "abstract"])
def systemd(request, tmp_path, monkeypatch):
    """A notifier with a 2 s watchdog, and a function that gives what systemd has heard since the last call."""
    monkeypatch.chdir(tmp_path)
    name = "notify" if request.param == "path" else f"@edgebci-test-{uuid.uuid4()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as listener:
        listener.bind(name.replace("@", "\0"))

        def heard():
            messages = []
            with suppress(BlockingIOError):
                while True:
                    messages.append(listener.recv(4096).decode())
            return messages

        with closing(Notifier({"NOTIFY_SOCKET": name, "WATCHDOG_USEC": "2000000"})) as notifier:
            yield notifier, heard


def test_ready_four_feeds_a_timeout_and_stopping(systemd):
    notifier, heard = systemd
    notifier.ready()
    for tick in range(100):
        notifier.alive(tick / 50)
    notifier.close()
    assert heard() == ["READY=1", *["WATCHDOG=1"] * 4, "STOPPING=1"]


def test_status_is_sent_once_and_cannot_smuggle_in_a_feed(systemd):
    notifier, heard = systemd
    for _ in range(2):
        notifier.status("locked.\nWATCHDOG=1")
    assert heard() == ["STATUS=locked. WATCHDOG=1"]


def test_the_short_timeout_returns_after_slow_work_even_if_that_fails(systemd):
    notifier, heard = systemd
    with pytest.raises(ValueError), notifier.busy(60):
        raise ValueError
    assert [message.split()[0] for message in heard()] == ["WATCHDOG_USEC=60000000", "WATCHDOG_USEC=2000000"]


def test_a_systemd_that_does_not_read_blocks_nothing_and_a_lost_message_is_sent_again(systemd):
    notifier, heard = systemd
    for second in range(2000):
        notifier.alive(second)
    with notifier.busy():
        assert len(heard()) < 2000
        for second in range(2000, 4000):
            notifier.alive(second)
    heard()
    notifier.alive(3999)
    assert heard() == ["WATCHDOG_USEC=2000000\nWATCHDOG=1"]


def test_children_inherit_no_way_to_feed_the_watchdog():
    environment = {"NOTIFY_SOCKET": "/nonexistent", "WATCHDOG_USEC": "1", "WATCHDOG_PID": "1", "HOME": "/"}
    with closing(Notifier(environment)) as notifier:
        notifier.alive(0)
    assert environment == {"HOME": "/"}
