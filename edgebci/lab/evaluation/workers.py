"""Runs many cases through joblib: on this computer's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from joblib import Parallel, delayed, parallel_config

from edgebci.formats.errors import EdgeBciError

CONNECT_TIMEOUT_S = 10

_Case = TypeVar("_Case")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Failure:
    reason: str


def _describe(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return first_line if isinstance(error, EdgeBciError) else f"{type(error).__name__}: {first_line}"


def _guarded(work: Callable[[_Case], _Result], index: int, case: _Case) -> tuple[int, _Result | Failure]:
    try:
        return index, work(case)
    except Exception as error:  # whatever one case raises, the others must go on
        return index, Failure(_describe(error))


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
        # With only one, joblib would run everything in this process and say nothing.
        if sum(client.nthreads().values()) < 2:
            raise EdgeBciError(
                f"The Dask cluster has fewer than 2 worker threads. Add some with `dask worker {scheduler}`."
            )
        with parallel_config("dask", n_jobs=-1):
            yield


def run_cases(
    work: Callable[[_Case], _Result],
    cases: Sequence[_Case],
    on_result: Callable[[], None],
    jobs: int = -1,
    scheduler: str | None = None,
) -> list[_Result | Failure]:
    """A result for each case, in order. What has finished survives a dead worker, and Ctrl-C."""
    results: dict[int, _Result | Failure] = {}

    def run(indices: list[int]) -> None:
        tasks = (delayed(_guarded)(work, index, cases[index]) for index in indices)
        try:
            for index, result in Parallel(batch_size=1, return_as="generator_unordered")(tasks):
                results[index] = result
                on_result()
        except Exception as error:
            # A worker died, as when memory runs out. Nothing says on which case, so halve until one is left.
            if len(indices) == 1:
                results[indices[0]] = Failure(f"Its worker died ({_describe(error)})")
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
    return [results.get(index, Failure("Interrupted.")) for index in range(len(cases))]
