"""Which reader a file needs, judged by its content. Each reader is imported only when it is needed."""

from pathlib import Path

from edgebci.errors import BadInput
from edgebci.recordings.edf import open_edf
from edgebci.recordings.edf_header import BDF_MAGIC, EDF_MAGIC
from edgebci.recordings.mapping import Mapping
from edgebci.recordings.source import Source


def open_source(path: Path, mapping: Mapping) -> Source:
    try:
        if path.exists() and not path.is_file():
            raise BadInput(f"{path} is not a regular file. Name the recording itself.")
        with path.open("rb") as file:
            start = file.read(256)
        if start.startswith((EDF_MAGIC, BDF_MAGIC)):
            return open_edf(path)
        raise BadInput(f"{path} is not an EDF or BDF file. Is it the right file?")
    except OSError as error:
        raise BadInput(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from error
