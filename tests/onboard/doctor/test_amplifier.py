from dataclasses import replace

import numpy as np
import pytest

from edgebci.formats.settings import Settings
from edgebci.formats.settings.amplifier import AmplifierSettings
from edgebci.onboard.doctor.amplifier import check_amplifier
from tests.devices.amplifiers.test_lsl import Channel, Scripted
from tests.onboard.runtime.rides import packaged_bundle


def verdict(rate=250.0, chunk=5, spread=10.0, pace=1.0, bundle=None):
    """The real LSL driver, with a sender that sends `pace` times its rate."""
    amplifier = Scripted(
        [Channel(name, "EEG", "uV") for name in packaged_bundle().channels], rate, stream="cap"
    )
    sent = 0

    def pause(duration_s):
        nonlocal sent
        amplifier.now_s += duration_s
        count = int(amplifier.now_s * rate * pace - sent) // chunk * chunk
        stamps_s = np.arange(sent, sent + count) / rate / pace
        amplifier.chunk = amplifier.random.normal(0, spread, (count, 8)), stamps_s, 0.0
        sent += count

    settings = Settings(amplifier=AmplifierSettings("lsl"))
    (finding,) = check_amplifier(amplifier, settings, bundle, lambda: amplifier.now_s, pause)
    return f"{finding.result} {finding.detail}"


def test_a_sound_stream_passes():
    assert verdict(bundle=packaged_bundle()).startswith("ok 250 Hz from Fz")


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        ({"spread": 1e-5}, "may be volts"),
        ({"chunk": 50}, "smaller chunks"),
        ({"rate": 100.0}, "sample rate of 100 Hz"),
        ({"pace": 0.99}, "sends 247."),
        ({"pace": 1.05}, "sends 262."),
        ({"spread": np.nan}, "only NaN"),
    ],
)
def test_what_would_stop_a_ride_fails(stream, cause):
    assert (found := verdict(**stream)).startswith("failed") and cause in found


def test_the_stream_must_suit_the_bundle():
    bundle = packaged_bundle()
    assert "the bundle has 250 Hz" in verdict(rate=256.0, bundle=bundle)
    assert "lacks the channel T7" in verdict(bundle=replace(bundle, channels=("T7", *bundle.channels[1:])))
    assert verdict(spread=3000, bundle=bundle).startswith("failed")
