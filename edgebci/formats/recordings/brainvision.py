"""Mends copies of BrainVision's text files, since MNE fails on twin labels and on markers that an editor has saved."""

import re
from pathlib import Path

from edgebci.formats.recordings.edf_header import decoded
from edgebci.formats.recordings.names import told_apart
from edgebci.formats.recordings.text import encoding_of

_CHANNELS = re.compile(r"^\[Channel Infos\].*?(?=^\[|\Z)", re.S | re.M | re.I)
_LABEL = re.compile(r"^(Ch\d+=)([^,\r\n]*)", re.M | re.I)
_QUOTED = re.compile(r'^(\w+=)"(.*)"(?=\s*$)', re.M)


def repaired(path: Path, scratch: Path, remarks: list[str]) -> tuple[Path, dict[str, Path]]:
    """The header for MNE to read, and its `overrides`."""
    header = decoded(path.read_bytes())
    files = {
        key: path.absolute().parent / named[1]
        for key, field in (("data_fname", "DataFile"), ("marker_fname", "MarkerFile"))
        if (named := re.search(rf"^{field}=(.*\S)", header, re.M | re.I))
    }
    overrides = {}
    if (markers := files.get("marker_fname")) and markers.is_file():
        content = markers.read_bytes()
        encoding = encoding_of(content[:1024]) or "utf-8"
        text = decoded(content) if encoding.startswith("utf-8") else content.decode(encoding)
        text = _QUOTED.sub(r"\1\2", text.replace("\N{NO-BREAK SPACE}", " "))
        if text.encode() != content:
            overrides["marker_fname"] = _written(scratch / "mended.vmrk", text)
    listed = _CHANNELS.search(header)
    labels = [label for _, label in _LABEL.findall(listed[0])] if listed else []
    if not listed or len(set(labels)) == len(labels):
        return path, overrides
    names = told_apart(labels)
    remarks.append(
        f"channels share a label, so the later are called {', '.join(n for n in names if n not in labels)}."
    )
    mended = _LABEL.sub(lambda entry: entry[1] + names.pop(0), listed[0])
    return _written(scratch / "mended.vhdr", header.replace(listed[0], mended)), files | overrides


def _written(path: Path, text: str) -> Path:
    path.write_bytes(re.sub(r"(?i)Codepage=\S*", "Codepage=UTF-8", text).encode())
    return path
