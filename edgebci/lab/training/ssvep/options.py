"""The [ssvep] table of a recipe."""

from typing import Annotated

from msgspec import Meta

from edgebci.formats.settings.section import Section

_INCREMENTS = "significant increments over rest and an n-of-m rule (Mendoza Montoya 2017)"
_VOTE = "pairwise LDA votes with a null class and an n-of-m rule; needs gaze trials (Mendoza Montoya 2017)"
METHODS = {
    "ssvep": {
        "sequential": "Phase-coherent likelihood ratios against tracked noise, to a budget of false activations",
        "lrt": f"Likelihood ratio test, {_INCREMENTS}",
        "cca": f"Canonical correlation, {_INCREMENTS}",
        "mec": f"Minimum energy combination, {_INCREMENTS}",
        "csp-vote": f"Common spatial patterns of each band, {_VOTE}",
        "power-vote": f"Band power, {_VOTE}",
        "lrt-vote": f"Likelihood ratio test, {_VOTE}",
        "cca-vote": f"Canonical correlation, {_VOTE}",
        "mec-vote": f"Minimum energy combination, {_VOTE}",
    },
    "ssvep-adapt": {
        "null-response": "The null follows the rider, and sure gazes refine the response (sequential only)",
        "null": "The null follows the rider, measured beside each frequency and away from a held gaze",
        "none": "The weights stay as trained",
    },
    "ssvep-control": {
        "gaze": "Attending to the speller while the SSVEP decoder holds a gaze at its flicker",
        "blocks": "A spectral peak in 3 of a letter's 5 rounds (Panicker 2011)",
        "sliding": "A spectral peak in the first of the last 6 rounds and in 3 of the others (Panicker 2011)",
    },
}

Epochs = Annotated[int, Meta(ge=1, le=50)]


class Options(Section, frozen=True):
    method: str = "sequential"
    adapt: str | None = None  # None: null-response for the sequential method, and none for the others
    control: str = "gaze"
    control_threshold: Annotated[float, Meta(gt=0, le=10)] = 0.5
    # The sequential method
    false_per_hour: Annotated[float, Meta(ge=0.001, le=60)] = 2.0  # of all the targets together
    false_stops_per_hour: Annotated[float, Meta(ge=0.001, le=120)] = 12.0  # of moving
    # The others
    significance: Annotated[float, Meta(gt=0, lt=1)] = 0.85
    null_alpha: Annotated[float, Meta(gt=0, le=0.5)] = 0.3
    votes: tuple[Epochs, Epochs] = (12, 20)
    stop_votes: tuple[Epochs, Epochs] = (6, 10)

    def __post_init__(self) -> None:
        for key, chosen in (
            ("ssvep", self.method),
            ("ssvep-adapt", self.adapting),
            ("ssvep-control", self.control),
        ):
            if chosen not in METHODS[key]:
                raise ValueError(
                    f"there is no {key} method named {chosen!r}: choose from {', '.join(METHODS[key])}"
                )
        if self.method != "sequential" and self.adapting != "none":
            raise ValueError(f'only method = "sequential" adapts, so leave `adapt` out with {self.method!r}')
        if self.false_stops_per_hour < self.false_per_hour:
            raise ValueError(
                "false_stops_per_hour must be at least false_per_hour: a stop is never harder than a start"
            )
        if self.votes[0] > self.votes[1] or self.stop_votes[0] > self.stop_votes[1]:
            raise ValueError("votes and stop_votes are [needed, out of], like [12, 20]")
        if self.stop_votes[0] > self.votes[0]:
            raise ValueError("stop_votes must need no more than votes: a stop is never harder than a start")

    @property
    def adapting(self) -> str:
        if self.adapt is None:
            return "null-response" if self.method == "sequential" else "none"
        return self.adapt
