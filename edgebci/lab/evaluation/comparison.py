"""Runs one case of a study, and pools the results into a row for each method."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.reader import open_recording
from edgebci.lab.evaluation.figures import Counts, Figures, summarise
from edgebci.lab.evaluation.riding import require_answers, ride, was_trained_on
from edgebci.lab.evaluation.scoring import Attempt
from edgebci.lab.evaluation.study import Case
from edgebci.lab.evaluation.wording import words
from edgebci.lab.evaluation.workers import Failure
from edgebci.lab.training.pipeline import fit


@dataclass(frozen=True)
class Row:
    comparison: str
    method: str
    decoder: str
    figures: Figures  # of everyone's attempts together
    people: dict[str, Counts]  # those scored, the refused included
    refused: dict[str, str]  # person -> why
    failed: dict[str, str]


@dataclass(frozen=True)
class Result:
    attempts: list[Attempt]
    refusal: str  # why training left the decoder disabled, so that it missed everything; or empty


def run_case(case: Case, adapt: bool) -> Result:
    """Train on the earlier recordings, and ride the later ones."""
    earlier, later = ([open_recording(path, case.mapping) for path in own] for own in (case.train, case.test))
    for recording in later:
        require_answers(recording, [case.decoder])
    bundle, _ = fit(earlier, case.recipe)
    if (part := bundle.decoders.get(case.decoder)) is None:
        raise BadInput(
            f"{earlier[0].name} cannot train {case.decoder}. It takes annotations like {words(case.decoder).answers}."
        )
    if seen := [recording.name for recording in later if was_trained_on(recording, bundle)]:
        raise BadInput(f"{seen[0]} is a copy of a training recording. Take it out of the study.")
    attempts = ride(later, replace(bundle, decoders={case.decoder: part}), adapt)[case.decoder]
    return Result(attempts, "" if part.enabled else part.verdict)


def _row(comparison: str, method: str, decoder: str, by_person: dict[str, Result | Failure]) -> Row:
    scored = {person: each for person, each in by_person.items() if isinstance(each, Result)}
    return Row(
        comparison,
        method,
        decoder,
        summarise(decoder, [attempt for result in scored.values() for attempt in result.attempts]),
        people={person: Counts.of(result.attempts) for person, result in scored.items()},
        refused={person: result.refusal for person, result in scored.items() if result.refusal},
        failed={person: each.reason for person, each in by_person.items() if isinstance(each, Failure)},
    )


def pool(cases: Sequence[Case], results: Sequence[Result | Failure]) -> list[Row]:
    grouped: dict[tuple[str, str, str], dict[str, Result | Failure]] = defaultdict(dict)
    for case, result in zip(cases, results, strict=True):
        grouped[case.comparison, case.method, case.decoder][case.person] = result
    return [_row(*names, by_person) for names, by_person in grouped.items()]


def failures(rows: Sequence[Row]) -> list[str]:
    """A line for each person and cause: a bad file fails every method in the same way."""
    methods = defaultdict(list)
    for row in rows:
        for person, failure in row.failed.items():
            methods[row.comparison, person, failure].append(row.method)
    return [
        f"{comparison}, {person} ({'; '.join(names)}): {failure}"
        for (comparison, person, failure), names in methods.items()
    ]
