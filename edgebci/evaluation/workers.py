"""Runs a study's cases through joblib: on this computer's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from joblib import Parallel, delayed, parallel_config

from edgebci.errors import BadInput, EdgeBciError
from edgebci.evaluation.riding import ANSWERS, require_answers, ride, was_trained_on
from edgebci.evaluation.scoring import Attempt
from edgebci.evaluation.study import Case
from edgebci.recordings.reader import open_recording
from edgebci.training.pipeline import fit

CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Result:
    attempts: list[Attempt] = field(default_factory=list)
    refusal: str = ""  # why training left the decoder disabled, so that it missed everything
    failure: str = ""  # why the case could not be run at all


def run_case(case: Case, adapt: bool) -> Result:
    """Train on the earlier recordings, and ride the later ones."""
    earlier, later = ([open_recording(path, case.mapping) for path in own] for own in (case.train, case.test))
    for recording in later:
        require_answers(recording, [case.decoder])
    bundle, _ = fit(earlier, case.recipe)
    if (part := bundle.decoders.get(case.decoder)) is None:
        raise BadInput(
            f"{earlier[0].name} cannot train {case.decoder}. It takes annotations like {ANSWERS[case.decoder]}."
        )
    if seen := [recording.name for recording in later if was_trained_on(recording, bundle)]:
        raise BadInput(f"{seen[0]} is a copy of a training recording. Take it out of the study.")
    attempts = ride(later, replace(bundle, decoders={case.decoder: part}), adapt)[case.decoder]
    return Result(attempts, "" if part.enabled else part.verdict)


def _describe(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return first_line if isinstance(error, EdgeBciError) else f"{type(error).__name__}: {first_line}"


def _guarded(work: Callable[[Case, bool], Result], index: int, case: Case, adapt: bool) -> tuple[int, Result]:
    try:
        return index, work(case, adapt)
    except Exception as error:  # whatever one case raises, the others must go on
        return index, Result(failure=_describe(error))


@contextmanager
def _backend(jobs: int, scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        with parallel_config(n_jobs=jobs):
            yield
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise EdgeBciError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error
    with client:
        if not client.nthreads():
            raise EdgeBciError(
                f"The Dask scheduler has no workers. Start some with `dask worker {scheduler}`."
            )
        with parallel_config("dask", n_jobs=-1):
            yield


def run_cases(
    cases: Sequence[Case],
    on_result: Callable[[], None],
    adapt: bool = True,
    jobs: int = -1,
    scheduler: str | None = None,
    work: Callable[[Case, bool], Result] = run_case,
) -> list[Result]:
    """A result for each case, in order. What has finished survives a dead worker, and Ctrl-C."""
    results: dict[int, Result] = {}

    def run(indices: list[int]) -> None:
        tasks = (delayed(_guarded)(work, index, cases[index], adapt) for index in indices)
        try:
            for index, result in Parallel(batch_size=1, return_as="generator_unordered")(tasks):
                results[index] = result
                on_result()
        except Exception as error:  # a worker died, as when memory runs out, and no one says on which case
            if len(indices) == 1:
                results[indices[0]] = Result(failure=f"Its worker died ({_describe(error)})")
                on_result()
            left = [index for index in indices if index not in results]
            for half in filter(None, (left[: len(left) // 2], left[len(left) // 2 :])):
                run(half)

    with _backend(jobs, scheduler):
        try:
            run(list(range(len(cases))))
        except KeyboardInterrupt:
            if not results:
                raise
    return [results.get(index, Result(failure="Interrupted.")) for index in range(len(cases))]
