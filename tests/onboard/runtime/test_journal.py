import io
import logging
import os
import threading

from edgebci.onboard.runtime.journal import MAX_WAITING_MESSAGES, logging_to

log = logging.getLogger("edgebci.test")


def logged(path, monkeypatch, inode_offset):
    with path.open("w") as stream:
        stat = os.fstat(stream.fileno())
        monkeypatch.setenv("JOURNAL_STREAM", f"{stat.st_dev}:{stat.st_ino + inode_offset}")
        with logging_to(stream):
            log.debug("chatter")
            log.info("Locked.")
            log.error("Two\n<0>lines")
    return path.read_text().splitlines()


def test_under_systemd_each_line_has_its_priority_and_no_time(tmp_path, monkeypatch):
    assert logged(tmp_path / "log", monkeypatch, 0) == ["<6>Locked.", "<3>Two", "<3><0>lines"]


def test_a_redirected_stream_gets_times_instead(tmp_path, monkeypatch):
    time, text = logged(tmp_path / "log", monkeypatch, 1)[0].split()
    assert (time.count(":"), text) == (2, "Locked.")


def test_a_stalled_reader_costs_messages_which_are_counted_and_never_a_tick():
    stalled, resume, drained = threading.Event(), threading.Event(), threading.Event()

    class Stalling(io.StringIO):
        def write(self, text):
            stalled.set()
            resume.wait()
            super().write(text)
            if self.getvalue().count("more") == MAX_WAITING_MESSAGES:
                drained.set()

    stream = Stalling()
    with logging_to(stream):
        log.info("first")
        stalled.wait()
        for _ in range(MAX_WAITING_MESSAGES + 7):
            log.info("more")
        resume.set()
        assert drained.wait(60)
    assert "7 log messages were dropped" in stream.getvalue()


def test_a_librarys_complaint_is_logged_once_and_ours_every_time():
    stream = io.StringIO()
    with logging_to(stream):
        for _ in range(3):
            logging.getLogger("can").error("No such device")
            log.warning("Stopped")
    assert (stream.getvalue().count("No such device"), stream.getvalue().count("Stopped")) == (1, 3)
