"""Trains the self-paced switch from `motor` spans against `rest` and `task`. docs/research/switch.md"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta
from msgspec.structs import force_setattr

from edgebci.formats.bundle.contents import Part
from edgebci.formats.errors import BadInput
from edgebci.formats.settings.section import Section

if TYPE_CHECKING:
    from edgebci.lab.training.session import Session, Task

METHODS = {
    "switch": {
        "fusion": "Common spatial patterns in five bands, joined with the slow movement-related potential",
        "rhythms": "Common spatial patterns at 8-30 Hz alone: least open to eye and muscle signals",
        "yong": "Bipolar spectra, wavelet artefact removal and stepwise LDA (Yong et al.)",
    },
    "switch-adapt": {
        "none": "Keep the calibration's weights",
        "alda-bias": "Move the threshold to hold the false-press budget on gaze-labelled rest (Yong et al.)",
        "alda-retrain": "As alda-bias, and refit the discriminant with that rest (Yong et al.)",
        "alda-em": "As alda-bias, and refit by EM with the unlabelled windows too (Yong et al.)",
        "pmean": "The threshold follows the running mean; holds no budget (Vidaurre et al. 2011)",
        "pmean-gcov": "As pmean, and the discriminant follows the running covariance (Vidaurre et al. 2011)",
        "em": "Refit by EM with no new labels; holds no budget (Blumberg et al. 2007)",
    },
}


class Options(Section, frozen=True):
    method: Literal["fusion", "rhythms", "yong"] = "fusion"
    adapt: Literal["none", "alda-bias", "alda-retrain", "alda-em", "pmean", "pmean-gcov", "em"] = "none"
    false_per_min: Annotated[float, Meta(ge=0.01, le=10)] = math.nan  # the method's own
    smoothing_s: Annotated[float, Meta(ge=0.1, le=3)] = math.nan  # likewise
    debounce_s: Annotated[float, Meta(ge=0.1, le=10)] = 1.0
    repeat: bool = False  # a held movement presses again after each debounce
    # None: the candidate that does best on the last third of the calibration
    update_every: Annotated[int, Meta(ge=10, le=2000)] | None = None  # windows; ALDA and EM
    update_rate: Annotated[float, Meta(gt=0, le=0.5)] | None = None  # a window; PMean

    def __post_init__(self) -> None:
        # Yong's score is the less steady at rest: at the others' settings it passes 2 false presses a minute.
        own = (2.0, 0.5) if self.method == "yong" else (3.0, 0.25)
        for name, value in zip(("false_per_min", "smoothing_s"), own, strict=True):
            if math.isnan(getattr(self, name)):
                force_setattr(self, name, value)


def train(sessions: Sequence["Session"], options: Options, task: "Task") -> Part | None:
    if not any(span.kind == "motor" for session in sessions for span in session.labels.spans):
        if options != Options():
            raise BadInput(
                "The switch cannot be trained: no recording has a `motor` span. "
                "Record some movements with `edgebci calibrate`, or leave out the switch's options."
            )
        return None
    from edgebci.lab.training.switch.fit import fit

    return fit(sessions, options, task.stream)
