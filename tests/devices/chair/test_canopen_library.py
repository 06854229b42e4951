"""The driver against the `canopen` package's own node: its SDO server, NMT and PDO packing, with our state machine."""

from types import SimpleNamespace

import canopen
import pytest
from canopen import objectdictionary as od

from edgebci.devices.chair.can_bus import Frame
from edgebci.devices.chair.canopen.chair import CanopenChair
from edgebci.formats.errors import BadInput
from edgebci.formats.motion import NEUTRAL, Motion
from edgebci.formats.settings.chair import CanopenSettings
from tests.devices.chair.conftest import CAPS

U8, U16, U32, I8, I16, I32 = (
    od.UNSIGNED8,
    od.UNSIGNED16,
    od.UNSIGNED32,
    od.INTEGER8,
    od.INTEGER16,
    od.INTEGER32,
)
DISABLED, READY, ON, ENABLED, FAULT = 0x40, 0x21, 0x23, 0x27, 0x08
AXIS = {0x6007: I16, 0x6040: U16, 0x6041: U16, 0x605A: I16, 0x6060: I8, 0x60FF: I32}
LAYOUTS = {
    "one wheel": AXIS | {0x1016: [U8, U32]},
    "two axes": AXIS | {0x1016: [U8, U32]} | {index + 0x800: kind for index, kind in AXIS.items()},
    "subindices": {0x2000: U16, 0x6040: U16, 0x6041: U32, 0x6060: I8, 0x60FF: [U8, I32, I32]},
}


def dictionary(objects):
    def variable(index, sub, kind):
        made = od.ODVariable(f"{index:X}:{sub}", index, sub)
        made.data_type, made.default = kind, 402 if index == 0x1000 else 0
        return made

    objects = {0x1000: U32, 0x1017: U16} | objects
    for index in (0x1400, 0x1401, 0x1800):
        objects |= {index: [U8, U32, U8], index + 0x200: [U8, U32, U32, U32]}
    made = canopen.ObjectDictionary()
    for index, kinds in objects.items():
        entry = od.ODRecord(f"{index:X}", index) if isinstance(kinds, list) else variable(index, 0, kinds)
        for sub, kind in enumerate(kinds if isinstance(kinds, list) else ()):
            entry.add_member(variable(index, sub, kind))
        made.add_object(entry)
    return made


class Network(canopen.Network):
    """Also the driver's bus and clock."""

    name = "the test's bus"

    def __init__(self, layout, numbers):
        super().__init__()
        self.now_s, self.commanded_s, self.frames, self.states, self.stuck = 0.0, 0.0, [], {}, False
        for number in numbers:
            node = self.create_node(number, dictionary(LAYOUTS[layout]))
            node.nmt.state = "PRE-OPERATIONAL"
            node.add_write_callback(lambda node=node, **written: self.obey(node, **written))
            node.add_read_callback(lambda index, node=node, **_: self.statusword(node, index))

    def obey(self, node, index, data, **_):
        if index in (0x6040, 0x6840):
            state, word = self.states.get((node.id, index), DISABLED), data[0]
            steps = {(FAULT, 0x80): DISABLED, (DISABLED, 6): READY, (READY, 7): ON, (ON, 15): ENABLED}
            stopped = word == 2 and state != FAULT
            self.states[node.id, index] = DISABLED if stopped else steps.get((state, word), state)

    def statusword(self, node, index):
        if index in (0x6041, 0x6841):
            state = self.states.get((node.id, index - 1), DISABLED)
            both = node.object_dictionary[index].data_type == U32
            return state | (FAULT if self.stuck else state) << 16 if both else state

    def send_message(self, can_id, data, remote=False):
        self.frames.append(Frame(can_id, bytes(data)))

    def send_periodic(self, *_):
        return SimpleNamespace(stop=lambda: None, update=lambda _: None)

    def sleep(self, duration_s):
        self.now_s += duration_s
        for node in self.values():
            if node.sdo[0x1017].raw:
                self.send_message(0x700 + node.id, [5 if node.nmt.state == "OPERATIONAL" else 127])
            if 0x2000 in node.sdo and 0 < node.sdo[0x2000].raw < 1000 * (self.now_s - self.commanded_s):
                self.states[node.id, 0x6040] = FAULT

    def send(self, frame):
        self.notify(frame.id, bytearray(frame.data), 0.0)
        for node in self.values():
            if frame.id == 0:
                node.pdo.read()
            for pdo in node.rpdo.values():
                if pdo.enabled and pdo.cob_id == frame.id and node.nmt.state == "OPERATIONAL":
                    self.commanded_s, pdo.data = self.now_s, bytearray(frame.data)
                    for variable in pdo:
                        node.set_data(variable.index, variable.subindex, variable.data)
            if frame.id == 0x80 and node.tpdo[1].trans_type == 1:
                for variable in node.tpdo[1]:
                    variable.data = node.get_data(variable.index, variable.subindex)
                node.tpdo[1].transmit()

    def receive(self):
        frames, self.frames = self.frames, []
        return frames

    def open(self):
        self.frames.clear()

    close = open


def connect(layout, right_node):
    network = Network(layout, {5, right_node})
    own = "2000:0" if layout == "subindices" else None
    settings = CanopenSettings(0.5, -1000.0, 1000.0, 5, right_node, timeout_object=own)
    chair = CanopenChair(network, settings, CAPS, network.sleep)
    chair.open()

    def run(motion):
        for _ in range(10):
            chair.send(motion, network.now_s)
            network.sleep(0.02)
            status = chair.poll(network.now_s)
        return status

    return network, run


@pytest.mark.parametrize(
    ("layout", "right_node", "targets"),
    [
        ("one wheel", 6, [(5, 0x60FF, 0), (6, 0x60FF, 0)]),
        ("two axes", 5, [(5, 0x60FF, 0), (5, 0x68FF, 0)]),
        ("subindices", 5, [(5, 0x60FF, 1), (5, 0x60FF, 2)]),
    ],
)
def test_each_wheel_gets_its_own_speed_and_a_lock_stops_both(layout, right_node, targets):
    network, run = connect(layout, right_node)

    def speeds():
        return [int.from_bytes(network[node].get_data(*at), "little", signed=True) for node, *at in targets]

    assert run(Motion(0.5, 0.5, 1)).armed and speeds() == [-375, 625]
    assert not run(NEUTRAL).armed and speeds() == [0, 0] and ENABLED not in network.states.values()


def test_a_fault_in_the_second_half_of_a_shared_statusword_stops_both_wheels():
    network, run = connect("subindices", 5)
    run(Motion(0.5, 0, 1))
    network.stuck = True
    assert run(Motion(0.5, 0, 1)).fault == "The right drive has a fault."
    assert network.states == {(5, 0x6040): DISABLED}


def test_one_node_number_for_a_drive_with_one_wheel_is_refused():
    with pytest.raises(BadInput, match="no second wheel"):
        connect("one wheel", 5)
