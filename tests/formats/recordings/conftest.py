import pytest

from edgebci.formats.recordings.reader import inspect_recording


@pytest.fixture
def look(tmp_path):
    """Inspects a file, with a mapping given as text."""

    def call(path, mapping=""):
        (tmp_path / "map.toml").write_text(mapping)
        return inspect_recording(path, tmp_path / "map.toml" if mapping else None)

    return call
