import subprocess
import sys

import pytest

from edgebci.formats.errors import BadInput
from edgebci.formats.files import validated
from edgebci.formats.settings.chair import ChairSettings

DRIVES = {"track_m": 0.56, "left_units_per_mps": -2000, "right_units_per_mps": 2000}
CANOPEN = {"driver": "canopen", "port": "can0"}


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ({"driver": "rnet"}, "driver"),
        ({"prot": "/dev/ttyACM0"}, "prot"),
        ({"port": "socket://localhost:1"}, "port"),
        ({"port": "/dev/tty\0"}, "port"),
        ({"driver": "bridge-can"}, "port"),
        ({"driver": "bridge-can", "can_interface": "slcan", "port": "can0"}, "port"),
        ({"driver": "bridge-can", "port": "can0", "can_bitrate": 250}, "can_bitrate"),
        (CANOPEN, "chair.canopen"),
        ({"canopen": DRIVES}, "chair.canopen"),
        (CANOPEN | {"canopen": {"track_m": 0.56}}, "left_units_per_mps"),
        (CANOPEN | {"canopen": DRIVES | {"track_m": 56}}, "track_m"),
        (CANOPEN | {"canopen": DRIVES | {"right_units_per_mps": 0}}, "right_units_per_mps"),
        (CANOPEN | {"canopen": DRIVES | {"right_units_per_mps": float("nan")}}, "right_units_per_mps"),
        (CANOPEN | {"canopen": DRIVES | {"right_node": 127}}, "right_node"),
    ],
)
def test_a_mistyped_or_unsafe_setting_is_refused_by_name(table, key):
    with pytest.raises(BadInput, match=key):
        validated(table, ChairSettings, "chair.toml")


def test_the_serial_bridge_does_not_pay_for_python_can():
    program = (
        "import sys; from edgebci.devices.chair import caps, registry;"
        "from edgebci.formats.settings.chair import ChairSettings;"
        "registry.create(ChairSettings(), caps.Caps(0.5, 0.25, 0.6)); print('can' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
