"""The same named columns, written in each format."""

import edfio
import mne
import numpy as np
from scipy.io import savemat

from tests.formats.recordings import samples

RATE, LENGTH = 250, 2000
EEG = dict(zip(("Cz", "Pz"), np.random.default_rng(1).normal(0, 20, (2, LENGTH)).round(2), strict=True))
EVENTS = [(100 + 70 * n, (3, 1, 104, 2)[n % 4]) for n in range(24)]
TIMES = np.arange(LENGTH) / RATE


def pulses(events=EVENTS, width=5):
    line = np.zeros(LENGTH)
    for at, code in events:
        line[at : at + width] = code
    return line


def events_of(found):
    return [(round(a.onset_s * found.recording.rate), a.text) for a in found.recording.annotations]


def as_text(events=EVENTS):
    return [(at, str(code)) for at, code in sorted(events)]


def _table(columns):
    return np.column_stack(list(columns.values()))


def csv(folder, columns):
    header = "# Sample Rate = 250\n" + ",".join(columns)
    np.savetxt(folder / "a.csv", _table(columns), "%.15g", ",", header=header, comments="")
    return folder / "a.csv"


def edf(folder, columns):
    signals = [edfio.EdfSignal(values, RATE, label=name) for name, values in columns.items()]
    edfio.Edf(signals).write(folder / "a.edf")
    return folder / "a.edf"


def bdf(folder, columns):
    signals = [edfio.BdfSignal(values, RATE, label=name) for name, values in columns.items()]
    edfio.Bdf(signals).write(folder / "a.bdf")
    return folder / "a.bdf"


def xdf(folder, columns):
    return samples.streams(folder, ("cap", "EEG", RATE, list(columns), 100 + TIMES, _table(columns)))


def raw_of(columns, first_samp=0):
    kinds = ["stim" if name.startswith("STI") else "eeg" for name in columns]
    data = _table(columns) * [1 if kind == "stim" else 1e-6 for kind in kinds]
    return mne.io.RawArray(data.T, mne.create_info(list(columns), RATE, kinds), first_samp, verbose="error")


def fif(folder, columns, first_samp=0):
    raw_of(columns, first_samp).save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def brainvision(folder, columns):
    path = samples.brainvision(folder)
    head = path.read_text().partition("Ch1=")[0].replace("Channels=2", f"Channels={len(columns)}")
    path.write_text(head + "".join(f"Ch{n}={name},,1,uV\n" for n, name in enumerate(columns, start=1)))
    marks = path.with_suffix(".vmrk")
    marks.write_text(marks.read_text().partition("Mk2")[0])
    _table(columns).astype("<f4").tofile(path.with_suffix(".eeg"))
    return path


def matlab(folder, columns):
    content = {"X": _table(columns), "fs": 250.0, "names": np.array(list(columns), dtype=object)}
    savemat(folder / "a.mat", content, do_compression=True)
    return folder / "a.mat"


def variables(write):
    """The end of a mapping file, for the one format that needs one."""
    return '\n[matlab]\ndata = "X"\nrate = "fs"\nchannels = "names"\n' if write is matlab else ""


WRITERS = [csv, edf, bdf, xdf, fif, brainvision, matlab]
