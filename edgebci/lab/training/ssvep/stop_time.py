"""How long this rider usually takes to stop: the time that 9 gazes in 10 would beat."""

from edgebci.core.decoders.ssvep.hearing import LONGEST_GAZE_S, ONSET_S
from edgebci.formats.bundle.contents import Part
from edgebci.lab.training.ssvep.held_out import TargetTally

SLOW_GAZE = 2.2  # one gaze in ten gathers evidence this many times as slowly as the mean response
SLOW_OVER_MEAN = 1.6  # the same, for the time past the onset of held-out gazes


def usual_s(part: Part, target: int, held_out: TargetTally) -> float | None:
    """The slower of what the response predicts and what held-out gazes took. None if no gaze was timed."""
    if not held_out.gazes:
        return None
    misses = held_out.gazes - len(held_out.stops_s)
    mean_s = (sum(held_out.stops_s) + misses * LONGEST_GAZE_S) / held_out.gazes
    timed_s = ONSET_S + SLOW_OVER_MEAN * max(0.0, mean_s - ONSET_S)
    if "snr" not in part.arrays:
        return round(timed_s, 2)
    snr_per_s = part.arrays["snr"][part.arrays["owner"] == target].sum() / part.params["hop_s"]
    predicted_s = ONSET_S + SLOW_GAZE * part.params["stop_thresholds"][target] / float(snr_per_s)
    return round(max(predicted_s, timed_s), 2)
