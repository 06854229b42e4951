import subprocess
import sys

SCRIPT = """
import sys
from edgebci.devices.chair.lean_can import import_can
import_can()
import can, can.interfaces.slcan, can.interfaces.socketcan
assert not {"asyncio", "sqlite3"} & set(sys.modules)
with can.Bus("test", "virtual", receive_own_messages=True) as bus:
    bus.send(can.Message(arbitration_id=7))
    assert bus.recv(0).arbitration_id == 7
assert all(getattr(can, name) is not None for name in can.__all__ if name[0].isupper())
assert can.Notifier is can.notifier.Notifier and not hasattr(can, "Nothing")
"""


def test_a_bus_works_without_the_heavy_parts_and_they_are_there_when_asked_for():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
