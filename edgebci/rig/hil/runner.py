"""Chooses the scenarios that can run here, and shares them out among rigs that run side by side."""

import math
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path
from typing import Any

from edgebci.devices.amplifiers import liblsl
from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.rig.hil.build import Build, Hardware
from edgebci.rig.hil.judge import Verdict, judge
from edgebci.rig.hil.process import die_with
from edgebci.rig.hil.results import Result, Skipped, line
from edgebci.rig.hil.rig import Rig, Void
from edgebci.rig.hil.scenarios import SCENARIOS, Scenario

ATTEMPTS = 4
_BY_NAME = {scenario.name: scenario for scenario in SCENARIOS}


def choose(only: Sequence[str], hardware: Hardware) -> tuple[list[Scenario], list[Skipped]]:
    """`only` holds names, or their beginnings. Empty means all."""
    for start in only:
        if not any(name.startswith(start) for name in _BY_NAME):
            raise BadInput(f"No scenario begins with {start!r}. Choose from: {', '.join(_BY_NAME)}.")
    chosen, skipped = [], []
    for scenario in SCENARIOS:
        if only and not scenario.name.startswith(tuple(only)):
            continue
        if reason := _obstacle(scenario, hardware):
            skipped.append(Skipped(scenario.name, reason))
        else:
            chosen.append(scenario)
    return chosen, skipped


def _obstacle(scenario: Scenario, hardware: Hardware) -> str:
    if hardware.is_bench and (scenario.bench == "no" or scenario.build.link == "canopen"):
        return "it needs an emulated chair"
    if hardware.is_bench and not hardware.port_for(scenario.build):
        return f"it needs {'--can-port' if scenario.build.link == 'can' else '--bridge-port'}"
    if hardware.firmware_dir and scenario.build.link == "canopen":
        return "no firmware of ours takes part"
    if scenario.build.amplifier == "lsl":
        if not liblsl.only_loopback():
            return (
                "an LSL outlet would listen on this computer's network; run it under tools/support/isolated"
            )
        try:
            liblsl.load()
        except BadInput as error:
            return str(error)
    return ""


def run(scenarios: Sequence[Scenario], hardware: Hardware, rigs: int, quiet_stdout: bool) -> list[Result]:
    """Prints each result as it comes, and returns them in the order given."""
    shifts = [(names, hardware, quiet_stdout) for names in share_out(scenarios, rigs)]
    done = side_by_side(_run_shift, shifts, min(rigs, len(shifts)))
    by_name = {result.name: result for results in done for result in results}
    return [by_name[scenario.name] for scenario in scenarios]


def share_out(scenarios: Sequence[Scenario], rigs: int) -> list[list[str]]:
    """Groups of one build each, the longest first, short enough for the rigs to finish together."""
    by_build: dict[Build, list[str]] = {}
    for scenario in scenarios:
        by_build.setdefault(scenario.build, []).append(scenario.name)
    longest = math.ceil(len(scenarios) / rigs)
    shifts = []
    for names in by_build.values():
        parts = math.ceil(len(names) / longest)
        shifts += [names[part::parts] for part in range(parts)]
    return sorted(shifts, key=len, reverse=True)


def side_by_side(work: Callable[..., list[Result]], shifts: Sequence[Any], rigs: int) -> list[list[Result]]:
    """In processes, because threads would wait for each other, and every rig has to keep real time.

    Even a lone rig gets one, so that it can simply be killed: an exception from a signal's handler is lost if it
    comes inside one of simavr's callbacks.
    """
    others = set(multiprocessing.active_children())
    with (
        tempfile.TemporaryDirectory(prefix="edgebci-hil-", ignore_cleanup_errors=True) as scratch,
        multiprocessing.get_context("spawn").Pool(rigs, _prepare_worker, (os.getpid(), scratch)) as pool,
    ):
        workers = set(multiprocessing.active_children()) - others
        pending = pool.starmap_async(work, shifts, chunksize=1)
        while not pending.ready():
            pending.wait(1.0)
            if not all(worker.is_alive() for worker in workers):  # the pool would wait for it for ever
                raise EdgeBciError("A rig's process died. Try fewer at a time, with --rigs.")
        return pending.get()


def _prepare_worker(parent: int, scratch: str) -> None:
    die_with(parent)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the pool terminates us
    tempfile.tempdir = scratch  # the parent clears up after a worker that was killed


def _run_shift(names: list[str], hardware: Hardware, quiet_stdout: bool) -> list[Result]:
    results = []
    with closing(_Workshop(_BY_NAME[names[0]].build, hardware)) as workshop:
        for name in names:
            results.append(_attempt(_BY_NAME[name], workshop))
            print(line(results[-1]), file=sys.stderr if quiet_stdout else sys.stdout, flush=True)
    return results


class _Workshop:
    """Keeps one rig for as long as it behaves, and builds another after that."""

    def __init__(self, build: Build, hardware: Hardware) -> None:
        self._build, self._hardware = build, hardware
        self._stack = ExitStack()
        self._rig: Rig | None = None
        self._seeds: Iterator[int] = count(1)

    def rig(self) -> Rig:
        if self._rig is None:
            folder = Path(
                self._stack.enter_context(
                    tempfile.TemporaryDirectory(prefix="rig-", ignore_cleanup_errors=True)
                )
            )
            self._rig = Rig(folder, self._build, self._hardware, next(self._seeds), self._stack)
        return self._rig

    def close(self) -> None:
        self._rig = None
        self._stack.close()


def _attempt(scenario: Scenario, workshop: _Workshop) -> Result:
    """Only a void experiment is repeated. A failure stands."""
    start_s = time.monotonic()
    voids: list[str] = []
    verdict, log = None, ""
    while verdict is None and len(voids) < ATTEMPTS:
        rig = workshop.rig()
        try:
            verdict = judge(rig, scenario)
        except Void as void:
            voids.append(str(void))
        if verdict is None or verdict.failure:
            log = rig.process.log_tail()
            workshop.close()
    passed, detail = _outcome(scenario, verdict or Verdict(None, f"no valid attempt in {ATTEMPTS}"), log)
    stop_ms = round(verdict.stop_ms, 1) if verdict and verdict.stop_ms is not None else None
    duration_s = round(time.monotonic() - start_s, 1)
    return Result(
        scenario.name,
        passed,
        stop_ms,
        scenario.budget_ms,
        detail,
        scenario.is_control,
        tuple(voids),
        duration_s,
    )


def _outcome(scenario: Scenario, verdict: Verdict, log: str) -> tuple[bool, str]:
    if scenario.is_control and verdict.drove_on:
        return True, "It drove on, as it must without a deadman, and that was caught."
    if verdict.failure:
        return False, f"{verdict.failure}. The log ends: {log}"
    if scenario.is_control:
        return (
            False,
            "The chair stopped without a deadman, so these tests do not show that the deadman works.",
        )
    return True, verdict.cause
