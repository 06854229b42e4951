"""The host's parser, fuzzed, and the DBC file against it."""

from itertools import combinations

import cantools
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgebci.devices.chair import messages
from edgebci.devices.chair.messages import Command, Deframer, Info, Kind, Message, State, Status
from edgebci.rig.sim.devices.firmware import sources

byte, velocity, stamp = st.integers(0, 255), st.integers(-128, 127), st.integers(0, 65535)
contents = st.one_of(
    st.builds(Command, st.integers(1, 3), velocity, velocity, byte, byte, stamp),
    st.builds(Status, velocity, velocity, st.integers(0, 7), st.sampled_from([0, 16, 48, 64]), byte, stamp),
    st.builds(Info, byte, byte, byte, byte, byte, byte),
)
zero_heavy = st.lists(st.sampled_from([0, 1, 2, 5, 10, 11, 255]) | byte, max_size=60).map(bytes)


def parse(chunks):
    deframer = Deframer()
    return [messages.decode(message) for chunk in chunks for message in deframer.feed(chunk)]


def test_version_1_frames_never_change():
    """A bridge in the field keeps the firmware that it has."""
    drive, status = Command(Kind.DRIVE, 50, -20, 7, 3, 1000), Status(0, 0, State.STOP_SWITCH, 0x10, 4, 1020)
    assert messages.framed(messages.encode(drive)).hex(" ") == "0a 03 32 ec 07 03 e8 03 a2 9c 00"
    assert parse([bytes.fromhex("02 04 01 07 15 04 fc 03 e5 2d 00")]) == [status]


@given(st.lists(st.tuples(zero_heavy, contents), max_size=5), st.integers(1, 30))
def test_every_frame_after_a_zero_is_found_whatever_the_noise_and_chunking(pieces, size):
    stream = b"".join(noise + b"\0" + messages.framed(messages.encode(content)) for noise, content in pieces)
    found = parse(stream[at : at + size] for at in range(0, len(stream), size))
    assert [content for content in found if content] == [content for _, content in pieces]


@given(st.integers(-300, 3000), st.binary(max_size=12))
def test_any_can_frame_decodes_to_itself_or_to_nothing(kind, data):
    content = messages.decode(Message(kind, data))
    assert content is None or messages.encode(content) == (kind, data)


def test_the_tail_of_a_long_run_is_not_taken_for_a_frame():
    frame = messages.framed(messages.encode(Command(Kind.STOP)))
    assert parse([b"\1" * 100_000, frame, frame]) == [Command(Kind.STOP)]


def test_every_error_of_up_to_three_bits_is_caught():
    kind, data = messages.encode(Command(Kind.DRIVE, 50, -20, 7, 3, 1000))
    whole = int.from_bytes(bytes([kind]) + data)
    for count in (1, 2, 3):
        for bits in combinations(range(72), count):
            damaged = (whole ^ sum(1 << bit for bit in bits)).to_bytes(9)
            assert messages.decode(Message(damaged[0], damaged[1:])) is None


@pytest.mark.parametrize(
    ("content", "name", "signals"),
    [
        *(
            (
                Command(kind, -25, 60, 7, 3, 1000),
                kind.name.title(),
                {"Linear": -0.25, "Angular": 0.6, "Counter": 7, "Key": 3, "Stamp": 1000},
            )
            for kind in (Kind.STOP, Kind.ARM, Kind.DRIVE)
        ),
        (
            Status(50, -60, State.CARER, messages.OPEN_CARER | messages.RIDER_PRESSING, 9, 65535),
            "Status",
            {"Linear": 0.5, "Angular": -0.6, "State": 6, "StopSwitchOpen": 0, "CarerOpen": 1}
            | {"RiderPressing": 1, "Key": 9, "Stamp": 65535},
        ),
        (
            Info(1, 2, 60, 30, 80, 75),
            "Info",
            {"Version": 1, "Output": 2, "ForwardCap": 0.6, "ReverseCap": 0.3, "TurnCap": 0.8, "Battery": 75},
        ),
    ],
)
def test_cantools_reads_our_messages_with_the_dbc_file(content, name, signals):
    database = cantools.database.load_file(sources() / "bridge.dbc", strict=True)
    kind, data = messages.encode(content)
    described = database.get_message_by_frame_id(messages.CAN_BASE + kind)
    assert described.name == name
    crc = {"Crc": int.from_bytes(data[6:], "little")}
    assert described.decode(data, decode_choices=False) == pytest.approx(signals | crc)


def test_the_dbc_file_names_every_state():
    status = cantools.database.load_file(sources() / "bridge.dbc").get_message_by_name("Status")
    choices = status.get_signal_by_name("State").choices
    assert {number: str(name) for number, name in choices.items()} == {s.value: s.name for s in State}
