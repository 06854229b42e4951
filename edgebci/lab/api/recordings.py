"""`edgebci.read`"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from edgebci.formats.errors import BadInput
from edgebci.formats.recordings.reader import open_raw, open_recording
from edgebci.formats.recordings.recording import Recording

if TYPE_CHECKING:
    from mne.io import BaseRaw

FilePath: TypeAlias = str | os.PathLike[str]
Readable: TypeAlias = "FilePath | BaseRaw | Recording"


def read(source: Readable, *, map: FilePath | None = None) -> Recording:
    """A file, or MNE's Raw, as EEG in microvolts with its annotations. `map` names a mapping file.

    Raises BadInput if it cannot be used. Lesser doubts are logged as warnings.
    """
    mapping = None if map is None else Path(map)
    if isinstance(source, str | os.PathLike):
        return open_recording(Path(source), mapping)
    if _is_raw(source):
        return open_raw(source, mapping)
    if isinstance(source, Recording) and mapping is None:
        return source
    raise BadInput(
        f"Cannot read a {type(source).__name__}{' with a mapping' if mapping else ''}. "
        "Give the path of a recording, or an mne.io.Raw."
    )


def read_all(sources: Readable | Iterable[Readable]) -> list[Recording]:
    several = isinstance(sources, Iterable) and not isinstance(sources, str) and not _is_raw(sources)
    recordings = [read(each) for each in sources] if several else [read(sources)]  # type: ignore[union-attr]
    if not recordings:
        raise BadInput("No recording was given. Give one or more, from edgebci.read.")
    return recordings


def _is_raw(source: object) -> bool:
    mne = sys.modules.get("mne")  # whoever holds a Raw has imported it
    return mne is not None and isinstance(source, mne.io.BaseRaw)
