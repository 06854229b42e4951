import numpy as np
import pytest

from edgebci.core.decoders.p300.epochs import MAX_WAITING, EpochStream, Spans, Window
from edgebci.core.signal.design import filter_causally, iir
from edgebci.core.stream import Block, Stream

STREAM = Stream(250.0, ("Cz", "Pz"))
SOS, WINDOW = iir(250.0, 1.0, 18.0, 2), Window(step=6, before=8, after=27)
DATA = np.random.default_rng(0).normal(50_000, 10, (2500, 2))


def run(actions, artefacts=()):
    """`actions` maps a sample to what happens just before the block that starts there."""
    stream, found = EpochStream(SOS, WINDOW, STREAM), []
    for start in range(0, len(DATA), STREAM.block):
        if start in actions:
            actions[start](stream)
        stream.step(Block(DATA[start : start + STREAM.block], start + STREAM.block, 0.0, start in artefacts))
        while epoch := stream.take():
            found.append((start + STREAM.block, epoch._replace(data=epoch.data.copy())))
    return stream, found


@pytest.mark.parametrize("told_at", [0, 1000, 1100, 1250], ids=["early", "on time", "late", "a second late"])
def test_a_cue_waits_for_its_whole_epoch(told_at):
    _, [(given_at, epoch)] = run({told_at: lambda stream: stream.expect(1002, 3)})
    assert (epoch.sample, epoch.tag, epoch.clean) == (1002, 3, True)
    assert given_at == max(1160, told_at + 5)
    np.testing.assert_allclose(epoch.data, filter_causally(SOS, DATA)[954:1159:6], atol=1e-6)


def test_overlapping_epochs_all_come_out_in_order():
    samples = list(range(100, 2300, 9))
    stream, found = run({0: lambda stream: [stream.expect(sample) for sample in samples]})
    assert [epoch.sample for _, epoch in found] == samples
    assert stream.missed == 0


@pytest.mark.parametrize(
    "actions",
    [
        {2000: lambda stream: stream.expect(1000)},
        {0: lambda stream: stream.expect(10)},
        {0: lambda stream: stream.expect(1000), 1100: EpochStream.restart},
        {0: lambda stream: stream.expect(1000), 1100: lambda stream: stream.spoil(1090, 1095)},
    ],
    ids=["too late", "before the stream", "across a break", "spoiled"],
)
def test_an_epoch_that_cannot_be_whole_is_counted(actions):
    stream, found = run(actions)
    assert (found, stream.missed) == ([], 1)


def test_spoiling_and_artefacts_reach_only_the_epochs_they_touch():
    def cues(stream):
        stream.spoil(700, 704)
        for sample in (300, 600, 900, 1200):
            stream.expect(sample)

    _, found = run({0: cues}, artefacts=[950])
    assert [(epoch.sample, epoch.clean) for _, epoch in found] == [(300, True), (900, False), (1200, True)]


def test_the_queue_is_bounded():
    stream, found = run({0: lambda stream: [stream.expect(500) for _ in range(MAX_WAITING + 3)]})
    assert (len(found), stream.missed) == (MAX_WAITING, 3)


def test_a_flood_of_spans_loses_none():
    spans = Spans()
    for start in range(0, 5000, 10):
        spans.add(start, start + 1)
    assert all(spans.touch(start, start + 1) for start in range(0, 5000, 10))
    assert not spans.touch(4991, 6000)
