"""Counters as BrainFlow's source gives them, through the real driver."""

import itertools

import numpy as np
import pytest
from brainflow import board_shim

from edgebci.devices.amplifiers.brainflow import BrainFlowAmplifier
from edgebci.formats.errors import BadInput, DeviceError
from edgebci.formats.settings.amplifier import AmplifierSettings

# Each board's packets: the counter, and how many samples carry it.
PACKETS = {
    "ganglion": lambda: itertools.cycle([(0, 1), *((number, 2) for number in range(101, 201))]),  # firmware 2
    "ganglion_native": lambda: itertools.cycle((number, 2) for number in range(100, 200)),
    "muse_2": lambda: ((number % 65_536, 12) for number in itertools.count(65_400)),
    "unicorn": lambda: ((number, 1) for number in itertools.count(1)),
    "crown": lambda: itertools.cycle((number, 1) for number in range(256)),
}


@pytest.fixture
def headset(monkeypatch):
    """BrainFlow with no radio: its sessions always open, and give the data that the test puts in."""

    class Headset(board_shim.BoardShim):
        now_s, data = 0.0, np.zeros((40, 0))

        def __init__(self, _, parameters):
            Headset.parameters = parameters

        def get_board_data(self):
            return Headset.data

        prepare_session = start_stream = release_session = __del__ = lambda *_: None

        @classmethod
        def driver(cls, board, **settings):
            return BrainFlowAmplifier(
                AmplifierSettings("brainflow", ("Oz", "Pz"), board=board, **settings), lambda: cls.now_s
            )

    monkeypatch.setattr(board_shim, "BoardShim", Headset)
    return Headset


def deliver(headset, amplifier, counters, numbers, now_s):
    headset.now_s, headset.data = now_s, np.tile(np.array(numbers, dtype=float), (40, 1))
    headset.data[amplifier._counter_row] = counters
    return amplifier.read(now_s).copy()


@pytest.mark.parametrize("board", PACKETS)
def test_with_one_packet_in_a_hundred_lost_flashes_stay_within_a_sample(headset, board):
    amplifier, random = headset.driver(board), np.random.default_rng(0)
    rate = amplifier.open().rate
    amplifier.read(0.0)
    taken, pieces, errors = 0, [], []
    for counter, size in PACKETS[board]():
        taken += size
        if taken > 25 * rate:
            break
        if random.random() >= 0.01:
            now_s = max(headset.now_s, (taken - 1) / rate + random.exponential(0.004))
            pieces.append(deliver(headset, amplifier, [counter] * size, range(taken - size, taken), now_s))
            errors.append((now_s, amplifier.sample_at(now_s) - now_s * rate))
    rows = np.concatenate(pieces)[:, 0]
    assert 0.003 < amplifier.lost_samples / len(rows) < 0.02
    assert np.nanmax(np.abs(rows - rows[0] - np.arange(len(rows)))) == 0
    assert max(abs(error + rows[0]) for now_s, error in errors if now_s > 3) < 1


def test_a_daisy_half_that_lost_its_partner_is_one_lost_sample(headset):
    amplifier = headset.driver("cyton_daisy")
    amplifier.open()
    amplifier.read(0.0)
    rows = deliver(headset, amplifier, [252, 254, 254, 2, 6], [0, 1, 2, 3, 5], 0.04)
    np.testing.assert_array_equal(rows[:, 0], [0, 1, np.nan, 3, np.nan, 5])


@pytest.mark.parametrize("apart", [0, 1, 100])
def test_two_crowns_in_one_stream_are_refused_within_a_second(headset, apart):
    amplifier = headset.driver("crown")
    amplifier.open()
    amplifier.read(0.0)
    with pytest.raises(DeviceError, match="any other of its kind"):
        for number in range(256):
            deliver(headset, amplifier, [number, (number + apart) % 256], [number, -number], number / 256)


def test_an_unnamed_headset_gets_a_warning_and_is_not_sought_again(headset):
    amplifier = headset.driver("muse_2")
    assert "amplifier.address or amplifier.serial_number" in amplifier.open().warnings[0]
    with pytest.raises(BadInput, match="another person's"):
        amplifier.open()


def test_a_named_headset_is_asked_for_by_name_each_time(headset):
    amplifier = headset.driver("muse_2", address="00:55:da:b0:00:01", serial_number="Muse-0001")
    assert amplifier.open().warnings == amplifier.open().warnings == ()
    assert (headset.parameters.mac_address, headset.parameters.serial_number) == (
        "00:55:DA:B0:00:01",
        "Muse-0001",
    )


def test_a_name_that_brainflow_would_pass_over_or_that_it_needs(headset):
    with pytest.raises(BadInput, match=r"Set amplifier\.serial_number instead"):
        headset.driver("crown", address="00:55:DA:B0:00:01")
    with pytest.raises(BadInput, match=r"without amplifier\.address"):
        headset.driver("explore_8_chan")


def test_a_pieeg_comes_with_a_warning(headset):
    assert "negative samples positive" in headset.driver("pieeg").open().warnings[0]
