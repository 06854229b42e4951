"""`edgebci hil`"""

import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from edgebci.formats.errors import BadInput
from edgebci.formats.files import check_output, write_atomically

CONFIRMATION = "wheels raised"
_MAX_RIGS = 12


def command(
    json: Annotated[bool, Option("--json", help="Print the results as JSON.")] = False,
    junit: Annotated[Path | None, Option(help="Also write them here, as JUnit XML.")] = None,
    firmware: Annotated[
        bool, Option("--firmware", help="Build the AVR firmware, and run it under simavr.")
    ] = False,
    only: Annotated[list[str] | None, Option(help="Only scenarios that begin with this. Repeatable.")] = None,
    rigs: Annotated[
        int | None, Option(min=1, max=_MAX_RIGS, help="How many run side by side, at most one a core.")
    ] = None,
    bridge_port: Annotated[str, Option(help="Bench rig: the serial port of a real bridge.")] = "",
    can_port: Annotated[str, Option(help="Bench rig: an SLCAN adapter on the bus of a real bridge.")] = "",
) -> None:
    """Break things while the chair moves, and check that it stops in time and stays stopped."""
    import msgspec

    from edgebci.rig.hil import results, runner
    from edgebci.rig.hil.build import Hardware, build_firmware

    if junit:
        check_output(junit)
    with _tidy_on_sigterm(), tempfile.TemporaryDirectory(prefix="edgebci-firmware-") as folder:
        hardware = Hardware(Path(folder) if firmware else None, bridge_port, can_port)
        if hardware.is_bench and (firmware or (rigs or 1) > 1):
            raise BadInput(
                "A bench rig runs its own firmware, one scenario at a time. Drop --firmware and --rigs."
            )
        scenarios, skipped = runner.choose(only or (), hardware)
        if not scenarios:
            raise BadInput(
                f"None of these scenarios can run here. For {skipped[0].name}, {skipped[0].reason}."
            )
        if hardware.is_bench:
            _confirm()
        if firmware:
            build_firmware(Path(folder))
        done = runner.run(scenarios, hardware, 1 if hardware.is_bench else _rigs_to_run(rigs), json)

    failed = sum(not result.passed for result in done)
    bridge = "bench" if hardware.is_bench else "firmware" if firmware else "emulator"
    report = results.Report(bridge, not failed, done, skipped)
    if json:
        print(msgspec.json.encode(report).decode())
    else:
        for each in skipped:
            print(f"skip  {each.name:<28} {each.reason}")
        print(f"{len(done) - failed} passed, {failed} failed, {len(skipped)} skipped. The EEG is synthetic.")
    if junit:
        write_atomically(junit, results.as_junit(report), mode=0o644)
    raise Exit(1 if failed else 0)


def _rigs_to_run(wanted: int | None) -> int:
    from edgebci.rig.hil.computer import capacity

    most = min(capacity(), _MAX_RIGS)
    if wanted and wanted > most:
        print(f"Running {most} at a time, not {wanted}: each rig needs a core.", file=sys.stderr)
    return min(wanted or most, most)


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _confirm() -> None:
    print(
        "The motors will turn, again and again, without warning. Nobody may sit in the chair, its drive wheels\n"
        f"must be off the ground, and the stop switch within your reach. To go on, type: {CONFIRMATION}",
        file=sys.stderr,
        flush=True,
    )
    if sys.stdin.readline().strip().lower() != CONFIRMATION:
        raise BadInput(f"Nothing was run. Raise the wheels, and answer with: {CONFIRMATION}")
