import io
import sys

import pytest

from edgebci.lab.progress import with_progress


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_and_nowhere_else(terminal, monkeypatch):
    shown = io.StringIO()
    shown.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", shown)
    monkeypatch.setenv("TERM", "xterm")
    assert list(with_progress(["p300", "ssvep"], "Training")) == ["p300", "ssvep"]
    assert ("Training ssvep" in shown.getvalue(), bool(shown.getvalue())) == (terminal, terminal)
