"""Reading and writing small files safely."""

import codecs
import os
import re
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import msgspec
import msgspec.inspect

from edgebci.formats.errors import BadInput, EdgeBciError

MAX_TOML_BYTES = 1 << 20
_T = TypeVar("_T")


@contextmanager
def replacing(path: Path, mode: int = 0o600) -> Iterator[BinaryIO]:
    """A file to write. After a kill, a power cut or a full disk, `path` holds its old content or the new, whole."""
    scratch = None
    try:
        descriptor, scratch = tempfile.mkstemp(prefix=f".{path.name}.", suffix=".tmp", dir=path.parent)
        with os.fdopen(descriptor, "wb") as file:
            os.fchmod(descriptor, mode)
            yield file
            file.flush()
            os.fsync(descriptor)
        Path(scratch).replace(path)
        sync_folder(path.parent)
    except OSError as error:
        raise EdgeBciError(
            f"Cannot write {path}: {error.strerror}. Check that the folder exists, is writable and has room."
        ) from error
    finally:
        if scratch:
            Path(scratch).unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes, mode: int = 0o600) -> None:
    with replacing(path, mode) as file:
        file.write(content)


def sync_folder(folder: Path) -> None:
    """A new or renamed file survives a power cut only once its folder is on disk too."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def read_bounded(path: Path, limit_bytes: int) -> bytes:
    """The whole of a regular file, refused without reading if it is over the limit."""
    try:
        if path.exists() and not path.is_file():
            raise BadInput(f"{path} is not a regular file. Name the file itself.")
        if (size := path.stat().st_size) > limit_bytes:
            raise BadInput(
                f"{path} is too large: {size:,} bytes, and the limit is {limit_bytes:,}. Is it the right file?"
            )
        return path.read_bytes()
    except OSError as error:
        raise BadInput(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from error


def read_text(path: Path, limit_bytes: int = MAX_TOML_BYTES) -> str:
    """A file that people edit: UTF-8, or whatever its byte-order mark declares, with any line ends."""
    content = read_bounded(path, limit_bytes)
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise BadInput(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from error
    if "\0" in text:
        raise BadInput(f"{path} is not UTF-8 text. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise BadInput(
            f"{path} is not valid TOML: {error}. Text goes in straight quotes, and decimals take a point."
        ) from error


def validated(table: object, kind: type[_T], source: str | Path) -> _T:
    """`table` as the typed structure `kind`, or a message that names the key at fault."""
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        cause, _, key = str(error).partition(" - at `$")
        where = f"{source}: {key.strip('.`')}" if key else str(source)
        cause = cause.replace("Object contains unknown field", "unknown key")
        cause = cause.replace("Object missing required field", "missing key")
        remedy = _choices(kind, key.strip(".`"), cause) or "Correct it and try again"
        raise BadInput(f"{where}: {cause.rstrip('.')}. {remedy}.") from error


def _choices(kind: type, key: str, cause: str) -> str:
    """The keys or values that would have been accepted at the dotted `key`, if they can be listed."""
    info: Any = msgspec.inspect.type_info(kind)
    for name in re.findall(r"\w+", key):
        info = _first_real(info)
        info = getattr(info, "item_type", None) if name.isdigit() else _fields(info).get(name)
    info = _first_real(info)
    if cause.startswith("unknown key") and _fields(info):
        return f"The keys here are {', '.join(_fields(info))}"
    if cause.startswith("Invalid enum") and hasattr(info, "values"):
        return f"Choose from {', '.join(map(str, info.values))}"
    return ""


def _first_real(info: Any) -> Any:
    """Of `X | None`, X."""
    return info.types[0] if isinstance(info, msgspec.inspect.UnionType) else info


def _fields(info: Any) -> dict[str, Any]:
    return {field.encode_name: field.type for field in getattr(info, "fields", ())}


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, an output that cannot be written or that would replace an input."""
    if not path.parent.is_dir():
        raise BadInput(f"Cannot write {path}: there is no folder {path.parent}. Create it, or name another.")
    if path.exists() and not path.is_file():
        raise BadInput(f"Cannot write {path}: it is not a regular file. Name a file.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise BadInput(f"{path} is also an input, and would be overwritten. Name another output.")
