"""Where the tools find real recordings, which are other people's and not in this repository."""

import os
import sys
from pathlib import Path

DATA = Path(os.environ.get("EDGEBCI_DATA", Path(__file__).resolve().parents[3] / "shared" / "data"))


def paths_in(folder: str, pattern: str = "*.edf") -> list[Path]:
    """In order of name. Exits if there are none."""
    if not (paths := sorted((DATA / folder).glob(pattern))):
        sys.exit(f"No recordings in {DATA / folder}. Set EDGEBCI_DATA to the folder of real recordings.")
    return paths
