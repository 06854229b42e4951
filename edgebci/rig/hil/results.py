"""What `edgebci hil` reports: a line for people, JSON and JUnit."""

from collections.abc import Sequence
from xml.etree import ElementTree

import msgspec


class Result(msgspec.Struct, frozen=True):
    name: str
    passed: bool
    stop_ms: float | None  # from the fault to neutral at the motors
    budget_ms: int
    detail: str  # why it failed or, if it passed, what the rider was told
    control: bool
    void_attempts: tuple[str, ...]  # why each earlier attempt showed nothing
    duration_s: float


class Skipped(msgspec.Struct, frozen=True):
    name: str
    reason: str


class Report(msgspec.Struct, frozen=True):
    bridge: str  # emulator, firmware or bench
    passed: bool
    scenarios: Sequence[Result]
    skipped: Sequence[Skipped]


def line(result: Result) -> str:
    stop = "-" if result.stop_ms is None else f"{result.stop_ms:.0f}"
    timing = f"{stop:>4} of {result.budget_ms:>4} ms"
    repeats = "".join(f"\n{'':6}repeated, because {reason}" for reason in result.void_attempts)
    return (
        f"{'pass' if result.passed else 'FAIL'}  {result.name:<28} {timing}  {result.detail}".rstrip()
        + repeats
    )


def as_junit(report: Report) -> bytes:
    name = f"edgebci.hil.{report.bridge}"
    suite = ElementTree.Element(
        "testsuite",
        name=name,
        tests=str(len(report.scenarios) + len(report.skipped)),
        failures=str(sum(not result.passed for result in report.scenarios)),
        errors="0",
        skipped=str(len(report.skipped)),
    )
    for result in report.scenarios:
        case = ElementTree.SubElement(
            suite, "testcase", classname=name, name=result.name, time=str(result.duration_s)
        )
        if not result.passed:
            ElementTree.SubElement(case, "failure", message=_printable(result.detail))
        ElementTree.SubElement(case, "system-out").text = _printable(line(result))
    for skipped in report.skipped:
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=skipped.name)
        ElementTree.SubElement(case, "skipped", message=skipped.reason)
    ElementTree.indent(suite)
    return bytes(ElementTree.tostring(suite, encoding="utf-8", xml_declaration=True)) + b"\n"


def _printable(text: str) -> str:
    """XML has no way to write a control character, and a log may hold some."""
    return "".join(character if character.isprintable() or character == "\n" else "?" for character in text)
