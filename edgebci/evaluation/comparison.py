"""Pools a study's results into one row for each method."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from edgebci.evaluation.figures import Counts, Figures, summarise
from edgebci.evaluation.study import Case
from edgebci.evaluation.workers import Result


@dataclass(frozen=True)
class Row:
    comparison: str
    method: str
    decoder: str
    figures: Figures  # of everyone's attempts together
    people: dict[str, Counts]  # those scored, the refused included
    refused: dict[str, str]  # person -> why
    failed: dict[str, str]


def pool(cases: Sequence[Case], results: Sequence[Result]) -> list[Row]:
    grouped: dict[tuple[str, str, str], dict[str, Result]] = defaultdict(dict)
    for case, result in zip(cases, results, strict=True):
        grouped[case.comparison, case.method, case.decoder][case.person] = result
    return [
        Row(
            comparison,
            method,
            decoder,
            summarise(decoder, [attempt for result in own.values() for attempt in result.attempts]),
            people={
                person: Counts.of(result.attempts) for person, result in own.items() if not result.failure
            },
            refused={person: result.refusal for person, result in own.items() if result.refusal},
            failed={person: result.failure for person, result in own.items() if result.failure},
        )
        for (comparison, method, decoder), own in grouped.items()
    ]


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
