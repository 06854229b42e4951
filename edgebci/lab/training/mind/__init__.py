"""Trains engagement and fatigue from `rest`, and from `task` where there is some. docs/research/mind-state.md"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from msgspec import Meta

from edgebci.formats.bundle.contents import Part
from edgebci.formats.errors import BadInput
from edgebci.formats.settings.section import Section

if TYPE_CHECKING:
    from edgebci.lab.training.session import Session, Task

METHODS = {
    "mind": {
        "two-class": "Stepwise LDA of rest against task; trained unasked when both are there (Mendoza Montoya 8.1)",
        "significance": "Significance indices of band features; needs only rest (Mendoza Montoya 8.1)",
    }
}
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}

Band = Literal["delta", "theta", "alpha", "beta", "gamma"]
Feature = Literal[
    "power", "band-power", "ratio", "asymmetry", "rest-ratio", "phase-variance", "connectivity", "coherence"
]
_Unit = Annotated[float, Meta(ge=-1, le=1)]


class Term(Section, frozen=True):
    """One feature in a state. Several bands add up, and several channels or pairs are averaged."""

    feature: Feature
    bands: tuple[Band, ...] = ()
    channels: tuple[str, ...] = ()  # empty: all
    over_bands: tuple[Band, ...] = ()  # the divisor of a ratio
    over_channels: tuple[str, ...] = ()  # the divisor of an asymmetry
    weight: Annotated[float, Meta(ge=-100, le=100)] = 1.0  # negative if the feature falls as the state rises

    def __post_init__(self) -> None:
        for key, needed in (
            ("bands", self.feature != "power"),
            ("over_bands", self.feature == "ratio"),
            ("over_channels", self.feature == "asymmetry"),
        ):
            if bool(getattr(self, key)) != needed:
                raise ValueError(f"the feature {self.feature} {'needs' if needed else 'takes no'} `{key}`")
        if not self.weight:
            raise ValueError("`weight` cannot be 0")


class Reward(Section, frozen=True):
    """The cumulative score's change a second. Each pair is for engagement, then fatigue."""

    high: _Unit = 0.3
    low: _Unit = -0.3
    high_per_s: tuple[_Unit, _Unit] = (0.02, 0.0)
    low_per_s: tuple[_Unit, _Unit] = (-0.02, 0.0)
    noisy_below: Annotated[float, Meta(ge=0, le=1)] = 0.5  # the share of clean channels
    noisy_per_s: _Unit = -0.02


_Terms = Annotated[tuple[Term, ...], Meta(min_length=1, max_length=6)]
_Seconds = Annotated[float, Meta(ge=1, le=600)]


class Options(Section, frozen=True):
    method: Literal["two-class", "significance"] | None = None  # None: two-class if there is a task
    engagement: _Terms = (Term("ratio", ("beta",), over_bands=("alpha", "theta")),)  # Pope et al. 1995
    fatigue: _Terms = (
        Term("ratio", ("theta", "alpha"), over_bands=("beta",)),
        Term("rest-ratio", ("theta",)),
    )
    smoothing: Literal["kalman", "none"] = "kalman"
    epoch_s: Annotated[float, Meta(ge=0.5, le=4)] = 1.0
    engagement_s: _Seconds = 10.0
    fatigue_s: _Seconds = 60.0
    # The share of rest that counts as an increment.
    significance: Annotated[float, Meta(ge=0.01, le=0.5)] = 0.1
    confidence: Annotated[float, Meta(ge=0.5, le=0.99)] = 0.7  # two-class: a lower posterior is undecided
    locked_above: Annotated[float, Meta(ge=0, le=1)] = 0.8  # phase locking that counts towards `connectivity`
    reward: Reward = Reward()


def train(sessions: Sequence["Session"], options: Options, task: "Task") -> Part | None:
    """Rest alone trains nothing unasked: it is there for SSVEP, whose failure must not be covered up."""
    kinds = {span.kind for session in sessions for span in session.labels.spans}
    if options == Options() and not {"rest", "task"} <= kinds:
        return None
    method = options.method or ("two-class" if "task" in kinds else "significance")
    for kind in ("rest", "task") if method == "two-class" else ("rest",):
        if kind not in kinds:
            remedy = ", or use --mind-method significance" if kind == "task" else ""
            raise BadInput(
                f"The mind method {method} needs a `{kind}` span, and no recording has one. "
                f"Record one with `edgebci calibrate`{remedy}."
            )
    from edgebci.lab.training.mind.fit import fit

    return fit(sessions, method, options, task.stream)
