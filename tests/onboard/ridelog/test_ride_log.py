import json
import os
from typing import NamedTuple

import msgspec
import numpy as np
import pytest

from edgebci.core.scene.reports import StopPressed
from edgebci.formats import ridelog as layout
from edgebci.formats.events import json_line
from edgebci.formats.inputs import Tick
from edgebci.formats.motion import NEUTRAL
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.settings.log import LogSettings
from edgebci.onboard.ridelog.recorder import MAX_BACKLOG_BYTES, Recorder, RecorderProcess
from edgebci.onboard.ridelog.writer import logs_in, prune
from tests.onboard.runtime.rides import Outing, packaged_bundle


class Logged(NamedTuple):
    path: object
    lines: str
    samples: int


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    """A ride with an unlock, selections, learning, motion and a stop, through the real writer process."""
    folder, outing = tmp_path_factory.mktemp("chair") / "rides", Outing()
    recorder = RecorderProcess(
        LogSettings(log_dir=str(folder)), outing.loop.engine.setup, packaged_bundle().content
    )
    outing.loop.recorder = recorder
    outing.run(200, until=lambda: outing.loop.engine.bank.updates).set_off().run(0.5)
    outing.world.display.reports.append(StopPressed(outing.world.now_s))
    outing.run(2)
    recorder.close(timeout_s=60)
    (path,) = logs_in(folder)
    return Logged(path, "".join(map(json_line, outing.events)), outing.loop.engine.received)


def test_a_replay_gives_the_live_events_to_the_byte(cli, logged):
    status, out, err = cli("replay", logged.path, "--events", "-")
    assert (status, out) == (0, logged.lines) and "matches" in err
    assert {"ssvep", "p300", "model", "command", "stop"} <= {
        json.loads(line)["type"] for line in out.splitlines()
    }


def rewritten(logged, path, change_header=lambda header: header, change_tick=lambda tick: tick):
    log = layout.RideLog(logged.path)
    records = [change_header(log.header), *map(change_tick, log.ticks())]
    path.write_bytes(
        layout.MAGIC + b"".join(layout.framed(msgspec.msgpack.encode(record)) for record in records)
    )
    return path


def test_a_replay_that_differs_says_so(cli, logged, tmp_path):
    def faster(tick):
        return msgspec.structs.replace(
            tick, motion=(1.01 * tick.motion[0], 1.01 * tick.motion[1], tick.motion[2])
        )

    status, _, err = cli("replay", rewritten(logged, tmp_path / "x.ride", change_tick=faster))
    assert status == 1 and "differs from the ride" in err


def test_a_newer_log_is_refused(cli, logged, tmp_path):
    status, _, err = cli("replay", rewritten(logged, tmp_path / "x.ride", lambda _: {"version": 3}))
    assert status == 2 and "version 3" in err


@pytest.mark.parametrize("tail", [b"", bytes(4096), b"\xff" * 100])
def test_a_log_torn_by_a_power_cut_replays_up_to_the_tear(cli, logged, tmp_path, tail):
    whole = logged.path.read_bytes()
    (tmp_path / "torn.ride").write_bytes(whole[: len(whole) - 40_001] + tail)
    status, out, _ = cli("replay", tmp_path / "torn.ride")
    assert (
        status == 0 and len(logged.lines) / 2 < len(out) < len(logged.lines) and logged.lines.startswith(out)
    )


def test_logs_are_private(logged):
    assert (logged.path.stat().st_mode & 0o777, logged.path.parent.stat().st_mode & 0o777) == (0o600, 0o700)


def test_it_exports_to_edf(cli, logged, tmp_path):
    assert cli("log", "export", logged.path, "-o", tmp_path / "ride.edf")[0] == 0
    recording = open_recording(tmp_path / "ride.edf")
    first = next(
        item
        for tick in layout.RideLog(logged.path).ticks()
        for item in tick.inputs
        if isinstance(item, layout.Samples)
    )
    expected = np.frombuffer(first.data, "<f4").reshape(-1, 8)
    assert (recording.samples, recording.channels) == (logged.samples, packaged_bundle().channels)
    np.testing.assert_allclose(recording.read(0, len(expected)), expected, atol=0.1)
    assert {"trial", "flash/1", "chair/command/unlock", "chair/stop/request"} <= {
        each.text for each in recording.annotations
    }


def test_it_lists_and_draws_the_stops(cli, logged, tmp_path):
    assert "stop 1, while moving: Stop was pressed" in cli("log", "show", logged.path)[1]
    assert cli("log", "plot", logged.path, "-o", tmp_path / "stop.png")[0] == 0
    assert (tmp_path / "stop.png").read_bytes().startswith(b"\x89PNG")
    assert "has 1 stops" in cli("log", "plot", logged.path, "-o", tmp_path / "stop.png", "--stop", 2)[2]


@pytest.mark.parametrize("trouble", ["stalled", "dead", "full"])
def test_the_log_ends_rather_than_block_or_grow(trouble):
    reading, writing = os.pipe()
    recorder = Recorder(writing, Outing().loop.engine.setup, b"", 20_000 if trouble == "full" else 1 << 30)
    if trouble == "dead":
        os.close(reading)
    for _ in range(2 * MAX_BACKLOG_BYTES // 4000):
        recorder.record(np.zeros((125, 8), np.float32))
        recorder.record(Tick(0.0))
        recorder.end_tick([], NEUTRAL)
    assert recorder.ended
    assert recorder.tick_bytes < {"stalled": 1.1 * MAX_BACKLOG_BYTES, "dead": 5000, "full": 25_000}[trouble]
    for descriptor in (writing,) if trouble == "dead" else (reading, writing):
        os.close(descriptor)


def test_old_and_excess_logs_go_and_other_files_stay(cli, tmp_path):
    names = [f"{number:08}-20200101T000000Z.ride" for number in range(1, 6)]
    for name in [*names, "kept-by-hand.ride"]:
        (tmp_path / name).write_bytes(bytes(100))
    os.utime(tmp_path / names[3], (0, 0))
    prune(tmp_path, max_bytes=350, keep_days=14, spare=tmp_path / names[0])
    assert [path.name for path in logs_in(tmp_path)] == [names[0], names[2], names[4]]
    (tmp_path / "chair.toml").write_text('[amplifier]\nchannels = ["Cz"]\n[log]\nlog_dir = "."')
    assert names[4] in cli("log", "list", "--config", tmp_path / "chair.toml")[1]
    assert cli("log", "erase", "--yes", "--config", tmp_path / "chair.toml")[:2] == (
        0,
        "Deleted 3 ride logs.\n",
    )
    assert (tmp_path / "kept-by-hand.ride").exists()
