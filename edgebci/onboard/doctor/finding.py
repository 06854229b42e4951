"""The result of one check."""

from collections.abc import Callable
from typing import Literal

import msgspec

from edgebci.formats.errors import EdgeBciError


class Finding(msgspec.Struct, frozen=True):
    check: str
    result: Literal["ok", "warning", "failed", "skipped"]
    detail: str  # unless it is ok: the cause, then the remedy


def attempt(check: str, action: Callable[[], str]) -> Finding:
    """Drivers' own errors name cause and remedy already, so they are passed on as they are."""
    try:
        return Finding(check, "ok", action())
    except EdgeBciError as error:
        return Finding(check, "failed", str(error))
