"""Formats that we do not read, each with the way to convert it."""

import re
from pathlib import Path

from edgebci.formats.errors import BadInput


def _through_mne(what: str, reader: str) -> str:
    return f'{what}. Convert it in Python: mne.io.read_raw_{reader}(PATH).save("NAME_raw.fif")'


_BY_START = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet. Unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    rb"\x1f\x8b": "compressed. Unpack it with gunzip",
    rb"version https://git-lfs": "only a Git LFS pointer. Fetch the real file with git lfs pull",
    rb"(\.\./)*\.git/annex/|/annex/objects/": "only a git-annex pointer. Fetch the real file with datalad get",
    rb"BCI2000V=|HeaderLen=": (
        "a BCI2000 file. Convert it to BrainVision with BCI2000Export, or read it in MATLAB with load_bcidat "
        "and save the signal and states as a .mat file"
    ),
    rb"Version 3\.0\0": _through_mne("a Neuroscan file", "cnt"),
    rb"(RIFF.{4}|RF64.{8})CNT ": _through_mne("an ANT Neuro file", "ant"),
    rb"(EEG|QI)-\d{3}": _through_mne("a Nihon Kohden file", "nihon"),
    rb"\x89HDF": "an HDF5 file, such as g.Recorder's or NWB. Export it as EDF, or as a MATLAB file",
    rb"\x93NUMPY": "a NumPy array. Save it as CSV, or pass it to edgebci.read in an mne.io.RawArray",
    rb"PAR1": "a Parquet table. Save it as CSV",
}
_BY_SUFFIX = {
    ".ov": "an OpenViBE stream. Play it into OpenViBE's CSV File Writer or GDF File Writer",
    ".mff": _through_mne("an EGI recording", "egi"),
    ".cdt": _through_mne("a Curry file", "curry"),
    ".nxe": _through_mne("an eXimia file", "eximia"),
}


def refuse_foreign(path: Path, start: bytes) -> None:
    known = (what for magic, what in _BY_START.items() if re.match(magic, start, re.DOTALL))
    if what := next(known, _BY_SUFFIX.get(path.suffix.lower())):
        raise BadInput(f"{path} is {what}.")
