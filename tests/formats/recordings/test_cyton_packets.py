"""The parser, and fuzzing of it."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgebci.formats.recordings.cyton_packets import RANGE_UV, UV_PER_COUNT, DaisyPairer, PacketParser


def packet(index, counts=None):
    """By default, every input carries the packet's index."""
    payload = b"".join(count.to_bytes(3, "big", signed=True) for count in counts or [index] * 8)
    return bytes([0xA0, index % 256]) + payload + bytes(6) + b"\xc0"


def run(*indices):
    return b"".join(map(packet, indices))


def parse(content, cuts=()):
    parser, indices, rows = PacketParser(), [], []
    for start, stop in pairwise([0, *sorted(cuts), None]):
        new_indices, new_rows = parser.feed(content[start:stop])
        indices += new_indices
        rows += new_rows.tolist()
        assert len(parser._held) < 100
    return indices, np.array(rows).reshape(-1, 8)


def test_sign_and_scale():
    counts = [0, 1, -1, 2**23 - 1, -(2**23), 0x010203, -0x010203, 256]
    rows = parse(run(0, 1) + packet(2, counts))[1]
    np.testing.assert_allclose(rows[2], np.array(counts) * 0.02235174, rtol=1e-6)


def test_it_does_not_lock_onto_samples_that_look_like_framing():
    decoy = [int.from_bytes(b"\xa0\x07\xc0", "big", signed=True)] * 8
    assert parse(b"".join(packet(index, decoy) for index in range(10))[1:])[0] == list(range(1, 10))


@pytest.mark.parametrize("wrong", [0, 4, 6, 77, 255])
def test_a_damaged_counter_costs_one_packet_and_no_time(wrong):
    damaged = packet(wrong, [5] * 8)
    assert parse(run(0, 1, 2, 3, 4) + damaged + run(6, 7, 8))[0] == [0, 1, 2, 3, 4, 6, 7, 8]


def test_one_packet_over_and_over_gives_nothing_new():
    assert parse(run(0, 1, 2, 3, *[3] * 50))[0] == [0, 1, 2, 3]


def test_daisy_halves_pair_only_with_their_partners():
    pairer = DaisyPairer()
    first, _ = pairer.feed([0, 1, 2, 3, 6, 7], np.outer([0, 1, 2, 3, 6, 7], np.ones(8)))
    second, rows = pairer.feed([8, 10], np.full((2, 8), 8.0))
    assert (first, second, rows.tolist()) == ([1], [4], [[7] * 8 + [8] * 8])


FRAGMENTS = st.one_of(
    st.binary(max_size=80),
    st.builds(lambda start, count: run(*range(start, start + count)), st.integers(0, 300), st.integers(1, 6)),
    st.builds(lambda index, cut: packet(index)[:cut], st.integers(0, 300), st.integers(1, 32)),
    st.builds(lambda byte, count: byte * count, st.sampled_from([b"\xa0", b"\xc0\xa0"]), st.integers(1, 150)),
)


@given(st.lists(FRAGMENTS, max_size=12).map(b"".join), st.lists(st.integers(0, 1500), max_size=20))
def test_any_bytes_cut_anywhere_give_the_same_orderly_result(content, cuts):
    indices, rows = parse(content)
    cut_indices, cut_rows = parse(content, cuts)
    assert indices == cut_indices and np.array_equal(rows, cut_rows)
    assert all(1 <= later - earlier <= 256 for earlier, later in pairwise(indices))
    assert (np.abs(rows) <= RANGE_UV + UV_PER_COUNT * 2).all()


@given(st.integers(100, 400), st.integers(0, 3000), st.binary(max_size=200))
def test_after_any_damage_it_finds_its_place_again(at, removed, inserted):
    whole = run(*range(240, 370))
    indices, rows = parse(whole[:at] + inserted + whole[at + removed :])
    intact = list(range(240 + (at + removed) // 33 + 2, 370))
    assert indices[-len(intact) :] == intact
    np.testing.assert_allclose(rows[-len(intact) :, 7] / UV_PER_COUNT, intact)
