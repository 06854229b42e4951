"""How a method does on gazes and rest that it was not trained on, through the streaming decoder itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from edgebci.core.decoders.base import Context
from edgebci.core.decoders.ssvep import create
from edgebci.core.stream import Outbox
from edgebci.formats.bundle.contents import Part
from edgebci.formats.events import SsvepDetected
from edgebci.lab.training.ssvep.stretches import Stretch

FOLDS = 3
PATIENCE_S = 10.0  # a rider can gaze this long, though a calibration's gazes are shorter


@dataclass
class TargetTally:
    hz: float
    gazes: int = 0
    delays_s: list[float] = field(default_factory=list)
    stops_s: list[float] = field(default_factory=list)  # the delays when it is STOP
    on_course: int = 0  # gazes that ended undecided, with this target ahead and gaining fast enough
    strays: int = 0  # its detections during rest, and during gazes at other targets

    @property
    def share(self) -> float:
        return len(self.delays_s) / max(1, self.gazes)

    @property
    def speed(self) -> float:
        """The mean of one over the delay, in which a miss is zero."""
        return sum(1 / delay_s for delay_s in self.delays_s) / max(1, self.gazes)


@dataclass
class Tally:
    targets: list[TargetTally]
    wrong: int = 0
    false: int = 0
    rest_s: float = 0.0

    @property
    def gazes(self) -> int:
        return sum(target.gazes for target in self.targets)

    @property
    def on_course(self) -> int:
        return sum(target.on_course for target in self.targets)

    @property
    def delays_s(self) -> list[float]:
        return [delay_s for target in self.targets for delay_s in target.delays_s]

    def estimates(self) -> dict[str, Any]:
        return {
            "gazes": self.gazes,
            "caught": len(self.delays_s),
            "on_course": self.on_course,
            "wrong": self.wrong,
            "median_s": _median(self.delays_s),
            "false": self.false,
            "rest_s": round(self.rest_s, 1),
            "targets": [
                {
                    "hz": each.hz,
                    "gazes": each.gazes,
                    "caught": len(each.delays_s),
                    "median_s": _median(each.delays_s),
                }
                for each in self.targets
            ],
        }


def _median(values: Sequence[float]) -> float | None:
    return round(median(values), 2) if values else None


def folds(stretches: Sequence[Stretch]) -> list[list[Stretch]]:
    """Whole stretches, dealt out so that each fold has its share of each target and of rest."""
    ordered = sorted(stretches, key=lambda stretch: -1 if stretch.target is None else stretch.target)
    return [fold for index in range(FOLDS) if (fold := ordered[index::FOLDS])]


def cross_validate(
    fit: Callable[[Sequence[Stretch]], Part], stretches: Sequence[Stretch], freqs_hz: Sequence[float]
) -> Tally:
    """Each stretch is decoded from its own start, with no learning."""
    tally = Tally([TargetTally(hz) for hz in freqs_hz])
    for fold in folds(stretches):
        part = fit([stretch for stretch in stretches if stretch not in fold])
        for stretch in fold:
            detections, progress = _decode(part, stretch, Context())
            _count(tally, stretch, detections)
            if stretch.target is not None:
                own = tally.targets[stretch.target]
                if not detections:
                    needed = max(*progress, stretch.duration_s / PATIENCE_S)
                    own.on_course += progress[stretch.target] >= needed
                stops, _ = _decode(part, stretch, Context((own.hz,), own.hz, moving=True))
                own.stops_s += [event.t - stretch.start / stretch.session.stream.rate for event in stops[:1]]
    return tally


def _decode(part: Part, stretch: Stretch, context: Context) -> tuple[list[SsvepDetected], tuple[float, ...]]:
    """The detections, and how near each target was to one at the end."""
    out = Outbox()
    decoder = create(part, stretch.session.stream, out)
    decoder.set_context(context)
    for _ in stretch.session.play(decoder, stretch.start, stretch.stop):
        if context.moving and out.events:
            break
    return [event for event in out.events if isinstance(event, SsvepDetected)], decoder.evidence()


def _count(tally: Tally, stretch: Stretch, detections: Sequence[SsvepDetected]) -> None:
    freqs_hz = [target.hz for target in tally.targets]
    found = [
        (freqs_hz.index(event.hz), event.t - stretch.start / stretch.session.stream.rate)
        for event in detections
    ]
    strays = [target for target, _ in found if target not in (stretch.target, stretch.previous)]
    for target in strays:
        tally.targets[target].strays += 1
    if stretch.target is None:
        tally.false += len(strays)
        tally.rest_s += stretch.duration_s
    else:
        tally.wrong += len(strays)
        tally.targets[stretch.target].gazes += 1
        tally.targets[stretch.target].delays_s += [
            delay_s for target, delay_s in found if target == stretch.target
        ][:1]
