import pytest


@pytest.fixture
def make(tmp_path):
    """Builds a rig, and closes it after the test."""
    rigs = []

    def build(kind, **options):
        rigs.append(kind(tmp_path, **options))
        return rigs[-1]

    yield build
    for rig in rigs:
        rig.close()
