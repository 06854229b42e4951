"""`edgebci doctor`"""

import sys
from pathlib import Path
from typing import Annotated

import msgspec
from typer import Option

from edgebci.cli.text import printable
from edgebci.formats.settings import DEFAULT_PATH
from edgebci.onboard.doctor.examination import CHECKS, examine

_MARKS = {"ok": "ok", "warning": "WARN", "failed": "FAIL", "skipped": "skip"}


def command(
    config: Annotated[Path, Option(help="The chair's settings.")] = DEFAULT_PATH,
    only: Annotated[list[str] | None, Option(help=f"Run just this check: {', '.join(CHECKS)}.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Check this computer and its devices, and say how to mend what fails. It never moves the chair."""
    findings = []
    for finding in examine(config, only or []):
        findings.append(finding)
        if not as_json:
            print(f"{_MARKS[finding.result]:4}  {finding.check:11}  {printable(finding.detail)}", flush=True)
    if as_json:
        print(msgspec.json.encode({"checks": findings}).decode())
    sys.exit(any(finding.result == "failed" for finding in findings))
