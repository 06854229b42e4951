"""Which reader a file needs, judged by its content. Each reader is imported only when it is needed."""

import re
from pathlib import Path

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.bids import with_bids
from edgebci.formats.recordings.edf import open_edf
from edgebci.formats.recordings.edf_header import BDF_MAGIC, EDF_MAGIC
from edgebci.formats.recordings.foreign import refuse_foreign
from edgebci.formats.recordings.mapping import Mapping
from edgebci.formats.recordings.source import Source
from edgebci.formats.recordings.text import encoding_of

_FIF_MAGIC = b"\0\0\0\x64\0\0\0\x1f"
_BRAINVISION = re.compile(rb"Brain ?Vision.{0,30} Header File")


def open_source(path: Path, mapping: Mapping) -> Source:
    try:
        if path.exists() and not path.is_file():
            refuse_foreign(path, b"")
            raise BadInput(f"{path} is not a regular file. Name the recording itself.")
        with path.open("rb") as file:
            start = file.read(1024)
        if not start:
            raise BadInput(f"{path} is empty. Was the recording stopped at once, or the copy cut short?")
        return with_bids(path, _open_by_content(path, start, mapping), mapping)
    except OSError as error:
        raise BadInput(
            f"Cannot read {path}: {error.strerror}. Check the path and its permissions."
        ) from error


def _open_by_content(path: Path, start: bytes, mapping: Mapping) -> Source:
    suffix = path.suffix.lower()
    if start.startswith(BDF_MAGIC) or (
        start.startswith(EDF_MAGIC) and not re.search(rb"[\r\n]", start[:256])
    ):
        return open_edf(path, mapping)
    if start.startswith(b"XDF:"):
        from edgebci.formats.recordings.xdf import open_xdf

        return open_xdf(path, mapping)
    if start.startswith(_FIF_MAGIC):
        from edgebci.formats.recordings.through_mne import open_fif

        return open_fif(path)
    if re.match(rb"GDF \d", start):
        from edgebci.formats.recordings.through_mne import open_gdf

        return open_gdf(path)
    if suffix == ".fdt" or (suffix == ".set" and start.startswith(b"MATLAB")):
        from edgebci.formats.recordings.through_mne import open_eeglab

        return open_eeglab(path.with_suffix(".set") if suffix == ".fdt" else path)
    if re.match(rb"MATLAB \d\.\d MAT-file", start):
        from edgebci.formats.recordings.matlab import open_matlab

        return open_matlab(path, mapping)
    refuse_foreign(path, start)
    if suffix in (".vhdr", ".vmrk", ".eeg") or _BRAINVISION.search(start):
        from edgebci.formats.recordings.through_mne import open_brainvision

        return open_brainvision(path.with_suffix(".vhdr"))
    encoding = encoding_of(start)
    if encoding is None or suffix in (".edf", ".bdf", ".xdf", ".fif", ".gdf", ".set", ".mat"):
        raise BadInput(
            f"{path} does not start as EDF, BDF, XDF, BrainVision, FIF, GDF or MATLAB files do, nor is "
            "it a table in text. It is damaged, or of another format: export it as EDF or BDF."
        )
    return _open_text(path, encoding, mapping)


def _open_text(path: Path, encoding: str, mapping: Mapping) -> Source:
    from edgebci.formats.recordings.cyton_log import is_cyton_log, open_cyton_log
    from edgebci.formats.recordings.delimited import open_delimited

    if is_cyton_log(path, encoding):
        return open_cyton_log(path, encoding)
    return open_delimited(path, encoding, mapping)
