import shutil
from pathlib import Path

import pytest

from edgebci.rig.sim.devices import firmware


@pytest.fixture(scope="session")
def compiler():
    if not (shutil.which("gcc") and shutil.which("make")):
        pytest.skip("the C core needs gcc and make")


@pytest.fixture(scope="session")
def built(compiler, tmp_path_factory):
    if not (shutil.which("avr-gcc") and Path("/usr/include/simavr").is_dir()):
        pytest.skip(f"the firmware needs the Debian packages {firmware.PACKAGES}")
    folder = tmp_path_factory.mktemp("firmware")
    firmware.build(folder)
    return folder
