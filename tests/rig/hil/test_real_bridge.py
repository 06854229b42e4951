"""The bench rig's pass-through, with an emulated bridge where the real one would be."""

from contextlib import closing

import pytest

from edgebci.devices.chair.caps import Caps
from edgebci.devices.chair.messages import Output
from edgebci.devices.chair.registry import create
from edgebci.formats.errors import DeviceError
from edgebci.formats.motion import Motion
from edgebci.rig.hil import real_bridge
from edgebci.rig.sim.devices.board import EmulatedBoard
from edgebci.rig.sim.devices.chairs import plug_bridge


@pytest.mark.parametrize(
    ("link", "output", "suitable"),
    [("serial", Output.SWITCHES, Caps(0.5, 0.25, 0.6)), ("can", Output.SABERTOOTH, Caps(0.4, 0.3, 0.5))],
)
def test_it_passes_frames_both_ways_and_reads_the_output(tmp_path, link, output, suitable):
    far = plug_bridge(tmp_path / "bench", EmulatedBoard(link, output))
    ports, now_s = [far.port], 0.0

    def wait(duration_s):
        nonlocal now_s
        for _ in range(round(duration_s / 0.002)):
            now_s += 0.002
            for port in ports:
                port.step(now_s)

    with closing(real_bridge.RealBridge(far.settings.port, link)) as bridge:
        caps = bridge.greet(Caps(0.4, 0.4, 0.5), wait)
        assert caps == suitable
        near = real_bridge.plug_real_bridge(tmp_path / "chair", bridge, link)
        ports.append(near.port)
        with closing(create(near.settings, caps, wait)) as chair:
            chair.open()
            for _ in range(50):
                chair.poll(now_s)
                chair.send(Motion(caps.forward_mps, 0, 1), now_s)
                wait(0.02)
        assert bridge.velocity == (caps.forward_mps, 0) == pytest.approx(far.device.velocity, abs=0.02)
        wait(0.06)
        assert bridge.velocity == (0, 0)
        far.port.unplug()
        with pytest.raises(DeviceError, match="failed"):
            bridge.step(now_s)
    near.port.unplug()


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(DeviceError, match="Cannot open"):
        real_bridge.RealBridge(str(tmp_path / "nothing"), "serial")
