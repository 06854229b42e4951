from types import SimpleNamespace

import pytest

from edgebci.formats.recordings import matlab
from edgebci.formats.recordings.reader import inspect_recording


@pytest.fixture
def look(tmp_path):
    """Inspects a file, with a mapping given as text."""

    def call(path, mapping=""):
        (tmp_path / "map.toml").write_text(mapping)
        return inspect_recording(path, tmp_path / "map.toml" if mapping else None)

    return call


@pytest.fixture(autouse=True)
def no_trial_load(request, monkeypatch):
    """Trying a MATLAB file in another process takes half a second, so only the test of that does it."""
    if "crashes" not in request.node.name:
        passed = SimpleNamespace(returncode=0)
        monkeypatch.setattr(matlab, "subprocess", SimpleNamespace(run=lambda *_, **__: passed, DEVNULL=None))
