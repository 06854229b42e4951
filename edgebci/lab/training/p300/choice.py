"""The options that choose how an epoch is scored. The P300 and ErrP trainers share them."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from msgspec import Meta

from edgebci.formats.settings.section import Section
from edgebci.lab.training.p300.chain import NAMES, Chain
from edgebci.lab.training.p300.registry import CLASSIFIERS, Classifier, Filter, load

if TYPE_CHECKING:
    from edgebci.lab.training.p300.epochs import EpochDesign

SCORERS = {name: entry.description for name, entry in CLASSIFIERS.items()} | NAMES
TESTS = {
    "normal": "Judge the held-out AUC against chance by its normal approximation",
    "permutation": "Also train on shuffled labels, many times (Mendoza Montoya 2017)",
}
_CHAINED = Classifier("", "chain.model:ChainModel", (1.0, 12.0), row_hz=32.0, before_s=0.0, after_s=0.7)

_Edge = Annotated[float, Meta(ge=0.1, le=15)]  # epochs are decimated to as little as 32 Hz


class ScorerOptions(Section, frozen=True):
    method: str = "matched"  # one of `CLASSIFIERS`, or a `Chain`
    band_hz: tuple[_Edge, _Edge] | None = None  # None: the method's own
    filter: Filter = "butterworth"
    epoch_s: Annotated[float, Meta(ge=0.6, le=1)] | None = None
    test: Literal["normal", "permutation"] = "normal"
    permutations: Annotated[int, Meta(ge=19, le=10_000)] = 99  # with fewer, p cannot reach 0.05

    def __post_init__(self) -> None:
        if self.method not in CLASSIFIERS:
            if self.method not in NAMES and "," not in self.method:
                raise ValueError(f"method must be one of {', '.join(SCORERS)}")
            Chain.parse(self.method)
        if self.band_hz and self.band_hz[0] >= self.band_hz[1]:
            raise ValueError("band_hz must rise, like [1, 12]")

    @property
    def classifier(self) -> Classifier:
        entry = CLASSIFIERS.get(self.method, _CHAINED)
        return replace(
            entry,
            filter=self.filter,
            band_hz=self.band_hz or entry.band_hz,
            after_s=self.epoch_s or entry.after_s,
        )

    def estimator(self, design: "EpochDesign") -> Any:
        """Unfitted."""
        build = load(self.classifier.build)
        return build(design) if self.method in CLASSIFIERS else build(design, self.method)
