"""Fits the optional preprocessing. docs/research/preprocessing.md"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from msgspec import Meta

from edgebci.formats.bundle.contents import Part
from edgebci.formats.settings.section import Section

if TYPE_CHECKING:
    from edgebci.lab.training.session import Session, Task

METHODS = {  # several may be named, with commas; they always run in this order
    "preprocess": {
        "none": "Only the mains notch, and stand-ins for up to half of the electrodes",
        "regression": "Replace a lost electrode by its regression on the others in the calibration",
        "spline": "Replace a lost electrode by spherical-spline interpolation (Perrin et al. 1989)",
        "car": "Common average reference",
        "laplacian": "Surface Laplacian by spherical splines (Perrin et al. 1989)",
        "asr": "Artefact subspace reconstruction (Mullen et al. 2013)",
        "boxplot": "Mark epochs outside this rider's adjusted-boxplot limits (Mendoza Montoya 4.5)",
        "winsorise": "Clip each channel to its range in the calibration",
    }
}
_ALTERNATIVES = ({"regression", "spline"}, {"car", "laplacian"})


class Options(Section, frozen=True):
    method: str = "none"
    max_replaced: Annotated[int, Meta(ge=1, le=8)] = 1
    # Deviations above the mean variance; the thesis has 3.
    asr_cutoff: Annotated[float, Meta(ge=1, le=1000)] = 20.0
    winsorise_share: Annotated[float, Meta(gt=0, le=0.25)] = 0.01  # of the calibration, clipped at each end

    def __post_init__(self) -> None:
        names = self._named()
        if unknown := sorted(names - METHODS["preprocess"].keys()):
            raise ValueError(
                f"`method` has no {unknown[0]!r}; choose from {', '.join(METHODS['preprocess'])}"
            )
        if "none" in names and len(names) > 1:
            raise ValueError("`method` cannot be none and something else too")
        for pair in _ALTERNATIVES:
            if pair <= names:
                raise ValueError(f"`method` takes {' or '.join(sorted(pair))}, not both")

    @property
    def chain(self) -> list[str]:
        return [name for name in METHODS["preprocess"] if name in self._named() - {"none"}]

    def _named(self) -> set[str]:
        return {name.strip() for name in self.method.split(",")}


def train(sessions: Sequence["Session"], options: Options, task: "Task") -> Part | None:
    if not options.chain:
        return None
    from edgebci.lab.training.preprocess.fit import fit

    return fit(sessions, options, task)
