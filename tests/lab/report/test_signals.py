import numpy as np
import pytest

from edgebci.core.signal.frontend_design import design_frontend
from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.recordings.recording import Annotation, Recording
from edgebci.lab.report import electrodes
from edgebci.lab.report.sections import errp, p300, ssvep
from edgebci.lab.training.session import prepare_all

RATE, CHANNELS = 250.0, ("Cz", "Pz", "Oz")
BUNDLE = Bundle(RATE, CHANNELS, design_frontend(RATE, 50), {})
TIMES_S = np.arange(40 * 250) / RATE


def noise():
    return np.random.default_rng(0).normal(0, 5, (len(TIMES_S), 3))


def sessions(data, marks):
    recording = Recording.from_array("r", RATE, CHANNELS, data, [Annotation(*mark) for mark in marks])
    return prepare_all([recording], Stream(RATE, CHANNELS), BUNDLE.frontend)


def test_each_electrodes_trouble_and_hum_are_measured():
    data = noise()
    data[:, 0] += 20 * np.sqrt(2) * np.sin(2 * np.pi * 50 * TIMES_S)
    data[TIMES_S >= 30, 1] = 0
    data[TIMES_S < 4] = np.nan
    recordings = [Recording.from_array("r", RATE, CHANNELS, data)]
    cz, pz, oz = electrodes.survey(recordings, BUNDLE, electrodes.raw_spectrum(recordings, BUNDLE))
    assert (cz.hum_uv, oz.hum_uv) == pytest.approx((20, 0), abs=1)
    assert oz.rms_uv == pytest.approx(5 * np.sqrt(39 / 125), rel=0.15)
    assert (pz.trouble, pz.shares["flat"]) == ("flat", pytest.approx(0.25, abs=0.02))
    assert (oz.trouble, oz.shares["missing"]) == ("missing", pytest.approx(0.1, abs=0.02))


def test_a_response_is_found_where_and_when_it_is():
    data, marks = noise(), [(0, 0, "trial/1")]
    for second in range(1, 38):
        marks.append((second, 0, f"flash/{1 + second % 2}"))
        data[:, 1] += (second % 2 == 0) * 15 * np.exp(-(((TIMES_S - second - 0.3) / 0.04) ** 2))
    own = sessions(data, marks)
    found = p300.to_flashes(own)
    difference = found.expected.mean_uv - found.others.mean_uv
    row, column = np.unravel_index(difference.argmax(), difference.shape)
    assert (found.channels[column], found.times_s[row]) == ("Pz", pytest.approx(0.3, abs=0.04))
    assert (found.expected.count, found.others.count) == (18, 19)
    assert errp.to_feedback(own) is None


def test_a_gaze_is_shown_on_the_electrode_with_the_peak_and_not_the_one_with_muscle():
    data, gazing = noise(), TIMES_S >= 20
    data[gazing, 0] *= 4
    data[gazing, 2] += 2 * np.sin(2 * np.pi * 13 * TIMES_S[gazing])
    (found,) = ssvep.gaze_contrasts(sessions(data, [(0, 20, "rest"), (20, 20, "ssvep/13")]))
    assert found.title == "Gazing at 13 Hz, Oz"
    assert found.freqs_hz[found.active.argmax()] == 13
    assert found.baseline[found.freqs_hz == 13] < found.active.max() / 5
