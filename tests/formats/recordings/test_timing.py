"""Bursts, lost samples, guessed rates and high rates."""

import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest

from edgebci.core.signal.dsp.gaps import MAX_GAP_S
from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.bridging import LONGEST_BRIDGE_S, Bridged
from edgebci.formats.recordings.decimated import decimated
from edgebci.formats.recordings.decimation import Decimator
from edgebci.formats.recordings.reader import open_recording
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.formats.recordings.writer import write_recording
from tests.formats.recordings.any_format import events_of
from tests.formats.recordings.samples import streams

ROWS = np.arange(6000)
DATA = np.random.default_rng(0).normal(0, 20, (6000, 2)).round(2)
MARKED = [300, 2000, 5500]


def arrivals(size, delay_s, dated_back=False, rate=250.1):
    random = np.random.default_rng(size)
    last = ROWS // size * size + size - 1
    stamps_s = 100 + last / rate + random.exponential(delay_s, len(ROWS))[last // size]
    return stamps_s - (last - ROWS) / 250 if dated_back else stamps_s + ROWS % size * 4e-6


def xdf(folder, stamps_s, kept=ROWS):
    cues = ("cues", "Markers", 0, ["cue"], [100 + at / 250.1 for at in MARKED], ["a", "b", "c"])
    return streams(folder, ("cap", "EEG", 250, ["Cz", "Pz"], stamps_s[kept], DATA[kept]), cues)


def csv(folder, stamps, kept=ROWS, name="time"):
    rows = "".join(f"{stamps[i]},{DATA[i, 0]},{DATA[i, 1]},{int(i in MARKED)}\n" for i in kept)
    (folder / "a.csv").write_text(f"{name},Cz,Pz,marker\n" + rows.replace("nan", ""))
    return folder / "a.csv"


@pytest.mark.parametrize(
    "stamps_s",
    [
        arrivals(120, 0),
        arrivals(120, 0.02),
        arrivals(10, 0.01),
        arrivals(300, 0.005),
        arrivals(25, 0.03, True),
        arrivals(1, 0.02),
    ],
)
def test_markers_are_placed_by_the_least_delayed_stamps(tmp_path, look, stamps_s):
    found = look(xdf(tmp_path, stamps_s))
    assert [text for _, text in events_of(found)] == ["a", "b", "c"] and not found.warnings
    np.testing.assert_allclose([at for at, _ in events_of(found)], MARKED, atol=1)


def test_a_lost_burst_is_a_boundary_and_moves_no_marker(tmp_path, look):
    found = look(xdf(tmp_path, arrivals(60, 0.003), np.delete(ROWS, np.s_[3000:3060])))
    assert events_of(found) == [(300, "a"), (2000, "b"), (3000, "boundary"), (5440, "c")]


@pytest.mark.parametrize("lost", [[1000], range(1000, 1012), range(3, 5990, 5)])
def test_short_losses_keep_their_time(tmp_path, look, lost):
    expected = DATA.copy()
    expected[list(lost)] = np.nan
    found = look(csv(tmp_path, ROWS / 250, np.delete(ROWS, list(lost))))
    assert (found.recording.rate, events_of(found)) == (250, [(at, "1") for at in MARKED])
    np.testing.assert_array_equal(found.recording.read(0, 6000), expected)


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d %H:%M:%S.%f", "%d/%m/%Y %I:%M:%S.%f AM", "%Y-%m-%dT%H:%M:%S.%f000+01:00", "%H:%M:%S.%f"],
)
def test_dates_and_times_of_day_give_the_rate_and_the_gaps(tmp_path, look, form):
    start = datetime(2024, 1, 5, 10, 59, 50)
    stamps = [(start + timedelta(milliseconds=4 * row)).strftime(form) for row in range(6000)]
    stamps[0], stamps[700], stamps[900] = "", "unknown", stamps[900].replace("10:59", "10:79")
    found = look(csv(tmp_path, stamps, np.delete(ROWS, [1000, *range(3000, 3500)]), "Recorded at"))
    assert found.recording.rate == 250
    assert events_of(found) == [(300, "1"), (2000, "1"), (3000, "boundary"), (5000, "1")]
    np.testing.assert_array_equal(found.recording.read(1001, 3000), DATA[1001:3000])


def test_a_row_of_totals_under_times_of_day_is_left_out(tmp_path, look):
    found = look(csv(tmp_path, [f"10:15:{row / 250:06.3f}" for row in range(5999)] + ["Total"]))
    assert found.recording.samples == 5999 and "last line" in found.warnings[0]


def test_a_last_sample_without_its_time_of_day_is_kept(tmp_path, look):
    found = look(csv(tmp_path, [f"10:15:{row / 250:06.3f}" for row in range(5999)] + [""]))
    assert found.recording.samples == 6000 and not found.warnings


def test_dates_in_whole_seconds_time_nothing(tmp_path, look):
    path = csv(tmp_path, [f"2024-01-05 10:15:{row // 250:02}" for row in ROWS])
    with pytest.raises(BadInput, match="rate"):
        look(path)


def test_a_loss_in_an_xdf_and_one_across_a_counters_wrap(tmp_path, look):
    kept = np.delete(ROWS, [255, 256])
    for found in (
        look(xdf(tmp_path, 100 + ROWS / 250.1, kept)),
        look(csv(tmp_path, ROWS % 256, kept, "index"), "rate = 250"),
    ):
        assert [at for at, _ in events_of(found)] == MARKED
        assert np.flatnonzero(np.isnan(found.recording.read(0, 6000)[:, 0])).tolist() == [255, 256]


def test_any_piece_of_a_bridged_file_is_that_of_the_whole():
    assert LONGEST_BRIDGE_S == MAX_GAP_S
    timed = Bridged(12, {1: 3, 2: 1, 7: 0, 8: 6, 11: 2}, 250, lambda start, stop: DATA[start:stop])
    whole = timed.read(0, 24)
    np.testing.assert_array_equal(whole[[0, 4, 6, 7, 8, 9, 10, 11, 18, 19, 20, 23]], DATA[:12])
    for stop in range(25):
        for start in range(stop):
            np.testing.assert_array_equal(timed.read(start, stop), whole[start:stop])


def test_an_unusual_guess_is_warned_of(tmp_path, look):
    path = csv(tmp_path, 1_600_000_000_000 + ROWS // 10 * 40, ROWS[ROWS % 13 != 12])
    assert "guessed from its time stamps as 230" in look(path).warnings[0]


@pytest.mark.parametrize("stamps", [1.6e9 + ROWS / 250, 1.6e12 + ROWS * 4.0, 1.6e9 + ROWS // 50 / 5])
@pytest.mark.parametrize("blanks", [1, 40])
def test_blank_first_stamps_change_nothing(tmp_path, look, stamps, blanks):
    found = look(csv(tmp_path, np.where(blanks > ROWS, np.nan, stamps), ROWS[:1000]))
    assert (found.recording.rate, events_of(found), found.warnings) == (250, [(300, "1")], [])


@pytest.mark.parametrize(("rate", "used"), [(2000, 2000), (2048, 512), (16_384, 512)])
def test_a_file_gives_what_the_live_stream_would(tmp_path, look, rate, used):
    data = DATA.copy()
    data[3000:3400] = np.nan
    write_recording(
        tmp_path / "a.bdf",
        Recording.from_array("a", rate, ["Cz", "Pz"], data, [Annotation(0.25, 0, "trial")]),
    )
    live, recording = Decimator(rate, 2), open_recording(tmp_path / "a.bdf")
    expected = live.push(look(tmp_path / "a.bdf").recording.read(0, 6000))
    assert (recording.rate, recording.samples) == (used, len(expected))
    assert recording.annotations == ((0.25 + live.delay_s, 0, "trial"),)
    pieces = [recording.read(at, at + 23) for at in range(0, recording.samples, 23)]
    np.testing.assert_allclose(np.concatenate(pieces), expected, atol=1e-9)


def test_a_rate_past_the_limit_is_refused(tmp_path):
    write_recording(tmp_path / "a.bdf", Recording.from_array("a", 20_000, ["Cz", "Pz"], DATA))
    with pytest.raises(BadInput, match="limit is 16,384"):
        open_recording(tmp_path / "a.bdf")


def test_decimation_never_holds_the_input_whole():
    fast = Recording("a", 16_384, ("Cz", "Pz"), 2_000_000, (), lambda start, stop: np.ones((stop - start, 2)))
    tracemalloc.start()
    assert len(decimated(fast).read(0, 10**9)) == 62_500
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 16_000_000  # the input is 32 MB
