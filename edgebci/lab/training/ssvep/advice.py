"""Which flicker frequencies suit this rider, judged by the decoder that they will drive with."""

from pathlib import Path

from edgebci.core.signal.frontend_design import design_frontend, mains_hum_uv
from edgebci.core.stream import Stream
from edgebci.formats.recordings.reader import open_recording
from edgebci.lab.training.session import prepare_all
from edgebci.lab.training.ssvep import recommend_frequencies


def best_frequencies_hz(path: Path) -> list[float]:
    """Best first. Empty if the rider responds to none."""
    recording = open_recording(path)
    hum_uv = mains_hum_uv([recording])
    mains_hz = max(hum_uv, key=hum_uv.__getitem__)
    stream = Stream(recording.rate, recording.channels)
    sessions = prepare_all([recording], stream, design_frontend(recording.rate, mains_hz))
    return recommend_frequencies(sessions, mains_hz=mains_hz)
