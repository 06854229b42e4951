"""A decoder's numpy number reaches the motion, the status and the screen. Encoding it must not end the ride."""

import numpy as np

from edgebci.formats.motion import Motion
from edgebci.formats.ridelog import RideLog
from edgebci.formats.setup import Setup
from edgebci.formats.site.loading import Site
from edgebci.onboard.ridelog.recorder import Recorder
from edgebci.onboard.status import Status, ask
from tests.onboard.runtime.serving import serving


def test_the_ride_log_takes_one(tmp_path):
    with (tmp_path / "a.ride").open("wb") as file:
        Recorder(file.fileno(), Setup(steps=Site().steps), b"", 1 << 20).end_tick(
            [], Motion(np.float64(0.2), 0, 1)
        )
    assert [tick.motion for tick in RideLog(tmp_path / "a.ride").ticks()] == [(0.2, 0, 1)]


def test_the_status_takes_one(tmp_path):
    with serving(tmp_path / "s", Status(state="moving", stop_s=np.float64(6.9))):
        assert ask(str(tmp_path / "s")).stop_s == 6.9
