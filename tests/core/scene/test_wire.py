import os

import msgspec
import pytest

from edgebci.core.scene.wire import Pipes

TEXT = msgspec.msgpack.Decoder(str)


def pair():
    (a_reads, b_writes), (b_reads, a_writes) = os.pipe(), os.pipe()
    return Pipes(a_reads, a_writes), Pipes(b_reads, b_writes)


def test_a_full_pipe_refuses_messages_and_cuts_none_in_half():
    sender, receiver = pair()
    messages = [f"{number:04}" * 1777 for number in range(100)]
    taken = [message for message in messages if sender.send(message)]
    assert 0 < len(taken) < len(messages)
    received = []
    for _ in range(20):
        received += receiver.receive(TEXT)
        sender.flush()
    assert received == taken
    sender.close()
    receiver.close()


def test_a_last_word_is_heard_before_the_end():
    sender, receiver = pair()
    sender.send("goodbye")
    sender.close()
    assert receiver.send("nobody is listening")
    assert receiver.receive(TEXT) == ["goodbye"]
    with pytest.raises(EOFError):
        receiver.receive(TEXT)
    receiver.close()
