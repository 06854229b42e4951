import os

import numpy as np
import pytest

from edgebci.core.stream import Lesson
from edgebci.formats.inputs import ModelUpdate
from edgebci.onboard.learning import wire


def through_a_pipe(content):
    reading, writing = os.pipe()
    os.write(writing, content)
    os.close(writing)
    try:
        return wire.read_lesson(reading)
    finally:
        os.close(reading)


def test_arrays_of_any_shape_and_order_arrive_equal_and_writable():
    arrays = {
        "scalar": np.array(3),
        "empty": np.zeros((0, 4)),
        "strided": np.arange(24, dtype=np.float32).reshape(4, 6).T[::2],
        "flags": np.array([True, False]),
        "complex": np.array([1 + 2j]),
    }
    found = through_a_pipe(b"".join(wire.lesson_pieces(Lesson("p300", arrays))))
    assert found.decoder == "p300"
    for name, array in arrays.items():
        np.testing.assert_array_equal(found.arrays[name], array, strict=True)
        assert found.arrays[name].flags.writeable


def test_a_lesson_is_queued_without_a_copy():
    epochs = np.ones((100, 8))
    assert np.shares_memory(np.asarray(wire.lesson_pieces(Lesson("p300", {"epochs": epochs}))[1]), epochs)


def test_half_a_lesson_is_the_end():
    with pytest.raises(EOFError):
        through_a_pipe(b"".join(wire.lesson_pieces(Lesson("p300", {"x": np.ones(9)})))[:-1])


def test_updates_come_out_whole_however_their_bytes_arrive():
    updates = [ModelUpdate("p300", 1, b"abc"), ModelUpdate("switch", 0, b"")]
    received, found = bytearray(), []
    for byte in b"".join(map(wire.encode_update, updates)):
        received.append(byte)
        found.append(wire.take_update(received))
    assert [update for update in found if update] == updates
    assert not received
