import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import edgebci  # noqa: F401  (switches onnxruntime's telemetry off before any test imports it)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which are other people's and not in this repository."""
    folder = Path(os.environ.get("EDGEBCI_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no real recordings: set EDGEBCI_DATA to their folder (docs/developing/development.md)")
    return folder


@pytest.fixture
def cli(capsys):
    """Run an `edgebci` command line in this process; gives (exit status, stdout, stderr)."""
    from edgebci.cli.main import run

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
