"""The page of `edgebci train --report` and `edgebci evaluate --report`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from edgebci.core.stream import Stream
from edgebci.formats.bundle.contents import Bundle, Part
from edgebci.formats.recordings.recording import Recording
from edgebci.lab.evaluation import wording
from edgebci.lab.evaluation.figures import Figures
from edgebci.lab.evaluation.riding import Evaluation
from edgebci.lab.report import charts, electrodes, tradeoff, verdict
from edgebci.lab.report.page import write_page
from edgebci.lab.report.verdict import Assessment
from edgebci.lab.training.pipeline import MAX_TRAINING_VALUES
from edgebci.lab.training.recipe import Recipe
from edgebci.lab.training.session import Session, prepare_all
from edgebci.paradigms import plug


@dataclass(frozen=True)
class _Decoder:
    kind: str
    part: Part
    figures: Figures | None
    assessment: Assessment
    curve: tradeoff.Curve | None


def write_training_report(
    path: Path, bundle: Bundle, recordings: Sequence[Recording], sessions: Sequence[Session], recipe: Recipe
) -> None:
    """The bundle may have no enabled decoder."""
    decoders = []
    for kind, part in bundle.decoders.items():
        figures = tradeoff.held_out(kind, part)
        assessment = verdict.assess(kind, part, figures)
        if recipe.general.generic:
            why = "These are other people's recordings. Record this rider, and run edgebci evaluate."
            assessment = verdict.unproven(assessment, why)
        decoders.append(
            _Decoder(kind, part, figures, assessment, tradeoff.by_training(kind, bundle, sessions, recipe))
        )
    basis = "Each figure is from trials that were held out of training. A later day is often worse."
    _write(path, "Calibration report", basis, bundle, recordings, sessions, decoders, [])


def write_evaluation_report(
    path: Path, bundle: Bundle, recordings: Sequence[Recording], found: Evaluation, adapt: bool
) -> None:
    decoders = []
    for kind, part in bundle.decoders.items():
        figures = found.figures.get(kind)
        assessment = verdict.assess(kind, part, figures)
        if found.seen_in_training:
            assessment = verdict.unproven(
                assessment, "Evaluate on recordings that were not used in training."
            )
        curve = tradeoff.by_riding(kind, bundle, recordings, figures, adapt) if figures else None
        decoders.append(_Decoder(kind, part, figures, assessment, curve))
    pictured, values, warnings = [], 0, list(found.warnings)
    for recording in recordings:
        values += recording.samples * len(bundle.channels)
        if values <= MAX_TRAINING_VALUES:
            pictured.append(recording)
        else:
            warnings.append(
                f"{recording.name} is scored, but left out of the responses: memory holds no more."
            )
    sessions = prepare_all(pictured, Stream(bundle.rate, bundle.channels), bundle.frontend, bundle.preprocess)
    learning = (
        "with" if adapt and any(part.adapt != "none" for part in bundle.enabled.values()) else "without"
    )
    basis = f"The recordings were replayed through the chair's engine, blind to the answers and {learning} learning."
    _write(path, "Evaluation report", basis, bundle, recordings, sessions, decoders, warnings)


def _section(decoder: _Decoder, sessions: Sequence[Session]) -> dict[str, object]:
    kind, curve = decoder.kind, decoder.curve
    section = plug(kind, "report")
    chart = partial(section.chart_for, decoder.part) if hasattr(section, "chart_for") else section.chart
    return {
        "title": wording.words(kind).title,
        "part": decoder.part,
        "grade": decoder.assessment.grade,
        "drives": verdict.grading_of(kind) is not None,
        "lines": wording.lines(kind, decoder.figures) if decoder.figures else [],
        "signal": chart(sessions) if sessions else "",
        "caption": section.CAPTION,
        "curve": curve,
        "curve_chart": charts.tradeoff(curve) if curve and curve.points[0].figures.counts.trials else "",
    }


def _write(
    path: Path,
    title: str,
    basis: str,
    bundle: Bundle,
    recordings: Sequence[Recording],
    sessions: Sequence[Session],
    decoders: Sequence[_Decoder],
    warnings: Sequence[str],
) -> None:
    spectrum = electrodes.raw_spectrum(recordings, bundle)
    surveyed = electrodes.survey(recordings, bundle, spectrum)
    mains_hz = bundle.frontend.params["mains_hz"]
    write_page(
        path,
        "rider.html",
        title=f"{title}: {bundle.rider}" if bundle.rider else title,
        basis=basis,
        bundle=bundle,
        names=[Path(recording.name).name for recording in recordings],
        minutes=sum(recording.duration_s for recording in recordings) / 60,
        warnings=warnings,
        verdict=verdict.judge(bundle, {each.kind: each.assessment for each in decoders}, surveyed),
        sections=[_section(decoder, sessions) for decoder in decoders],
        electrodes=surveyed,
        mains_hz=mains_hz,
        spectrum=charts.spectrum(spectrum, mains_hz) if spectrum else "",
    )
