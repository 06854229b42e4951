"""A call for a carer that must outlast the process: `call.json`. There is no file while there is nothing to keep."""

from pathlib import Path
from typing import Annotated

import msgspec

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_bounded, sync_folder, write_atomically

VERSION = 1
NAME = "call.json"
UNHEARD = "The chair cannot hear the rider."  # the reason when it calls by itself
_MAX_BYTES = 4096


class Silence(msgspec.Struct, frozen=True):
    """A spell in which nothing could hear the rider."""

    boot: str  # the kernel's name for this boot, outside which `since_s` means nothing
    since_s: float  # `time.monotonic()`
    rang: bool = False  # the chair has called by itself for it


class KeptCall(msgspec.Struct, frozen=True):
    version: int
    reason: Annotated[str, msgspec.Meta(max_length=400)] = ""  # why it is ringing; "" if it is not
    silence: Silence | None = None


NO_CALL = KeptCall(VERSION)


def read_call(path: Path) -> KeptCall:
    if not path.exists():
        return NO_CALL
    remedy = "The chair calls in case it held a call, and the answer replaces it."
    try:
        call = msgspec.json.decode(read_bounded(path, _MAX_BYTES), type=KeptCall)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise BadInput(f"{path} is damaged ({error}). {remedy}") from error
    if call.version > VERSION:
        raise BadInput(f"{path} is from a newer edgebci. {remedy}")
    return call


def write_call(path: Path, call: KeptCall) -> None:
    if call == NO_CALL:
        path.unlink(missing_ok=True)
        sync_folder(path.parent)
    else:
        write_atomically(path, msgspec.json.encode(call) + b"\n")
