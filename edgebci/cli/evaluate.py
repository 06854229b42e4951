"""`edgebci evaluate`"""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import msgspec
from typer import Argument, Option

from edgebci.cli.text import printable
from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.files import check_output


def command(
    recordings: Annotated[
        list[Path] | None, Argument(metavar="[REC...]", help="Recordings with answers, not trained on.")
    ] = None,
    bundle: Annotated[Path | None, Option(help="The bundle to score on them.")] = None,
    mapping: Annotated[Path | None, Option("--map", help="Your markers, channel names and units.")] = None,
    study: Annotated[Path | None, Option(help="Compare methods instead, as this TOML file says.")] = None,
    data: Annotated[Path | None, Option(help="The study's recordings, if not beside its file.")] = None,
    jobs: Annotated[
        int | None, Option(min=1, max=1024, help="A study's processes. [default: one a core]")
    ] = None,
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the study on this Dask scheduler.")
    ] = None,
    adapt: Annotated[bool, Option(help="Learn as the chair would, where the method adapts.")] = True,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    report: Annotated[Path | None, Option(help="Also write an HTML report.")] = None,
) -> None:
    """Score a bundle on later recordings, or compare methods over many people."""
    if study:
        if recordings or bundle or mapping:
            raise BadInput(
                "A study names its own recordings and trains its own bundles. Leave out REC, --bundle and --map."
            )
        if jobs and dask:
            raise BadInput("A Dask cluster has its own workers. Leave out --jobs, or --dask.")
        _compare(study, data, jobs or -1, dask, adapt, as_json, report)
    elif data or jobs or dask:
        raise BadInput("--data, --jobs and --dask are for a study. Add --study FILE, or leave them out.")
    elif recordings and bundle:
        _score(recordings, bundle, mapping, adapt, as_json, report)
    else:
        raise BadInput(
            "Give recordings and a bundle, like `edgebci evaluate later.edf --bundle rider.bundle`, or --study FILE."
        )


def _score(
    paths: list[Path],
    bundle_path: Path,
    mapping: Path | None,
    adapt: bool,
    as_json: bool,
    report: Path | None,
) -> None:
    from edgebci.lab.api.bundles import contents_of, load
    from edgebci.lab.api.decoding import evaluation_json, scored
    from edgebci.lab.api.recordings import read
    from edgebci.lab.evaluation import wording

    if report:
        check_output(report, [*paths, *filter(None, (bundle_path, mapping))])
    loaded = load(bundle_path)
    bundle, found = (
        contents_of(loaded),
        scored([read(path, map=mapping) for path in paths], loaded, adapt, report),
    )
    _warn(found.warnings)
    if as_json:
        _print_json(evaluation_json(found, bundle))
    else:
        for kind, part in bundle.decoders.items():
            words = wording.words(kind)
            title = printable(f"{words.title} ({part.method})")
            if lines := wording.lines(kind, found.figures[kind]) if kind in found.figures else []:
                _print_table([(title, "Value", "95% interval", "From"), *lines])
            else:
                lack = words.full_test or words.answers
                print(f"{title}: " + (f"not tested. That takes {lack}.\n" if part.enabled else "disabled.\n"))
    if report:
        print(f"Wrote {report}.", file=sys.stderr)


def _compare(
    path: Path,
    data: Path | None,
    jobs: int,
    dask: str | None,
    adapt: bool,
    as_json: bool,
    report: Path | None,
) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from edgebci.lab.evaluation import comparison, wording
    from edgebci.lab.evaluation.study import load_study
    from edgebci.lab.evaluation.workers import run_cases

    study = load_study(path, data)
    if report:
        from edgebci.lab.report.study import write_study_report

        check_output(report, study.files)
    _warn(study.warnings)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        bar = progress.add_task("Training and testing", total=len(study.cases))
        work = partial(comparison.run_case, adapt=adapt)
        results = run_cases(work, study.cases, lambda: progress.advance(bar), jobs, dask)
    rows = comparison.pool(study.cases, results)
    if as_json:
        listed = [{key: value for key, value in asdict(row).items() if key != "figures"} for row in rows]
        methods = [each | wording.as_json(row.figures) for each, row in zip(listed, rows, strict=True)]
        _print_json({"methods": methods, "warnings": study.warnings})
    else:
        table: list[Sequence[str]] = [wording.COLUMNS]
        for name, own in wording.by_comparison(rows).items():
            table += [(f"**{name}**", *wording.extent(own).split(", ")), *map(wording.cells, own)]
        _print_table(table)
    if report:
        write_study_report(report, path, rows, study.warnings)
        print(f"Wrote {report}.", file=sys.stderr)
    if failures := comparison.failures(rows):
        failed = sum(len(row.failed) for row in rows)
        causes = "".join(f"\n  {printable(line)}" for line in failures)
        raise EdgeBciError(
            f"{failed} of {len(results)} cases failed, and are left out of the figures:{causes}"
        )


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"edgebci: warning: {printable(warning)}", file=sys.stderr)


def _print_json(content: dict[str, Any]) -> None:
    from edgebci.lab.api.decoding import JSON_VERSION

    print(msgspec.json.encode({"version": JSON_VERSION} | content).decode())


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    """Aligned for a terminal, and Markdown too. The first row is the heading; short rows are filled out."""
    texts = [
        [printable(cell).replace("|", "\\|") for cell in row] + [""] * (len(rows[0]) - len(row))
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in (texts[0], ["-" * width for width in widths], *texts[1:]):
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |")
    print()
