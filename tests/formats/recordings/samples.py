"""Small synthetic files in the binary formats."""

import struct

import mne
import numpy as np
from scipy.io import savemat

DATA = np.random.default_rng(0).normal(0, 20, (1000, 2)).astype(np.float32)


def brainvision(folder):
    (folder / "a.eeg").write_bytes(DATA.tobytes())
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
        "[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,251,1,0\nMk3=New Segment,,501,1,0\n"
        "Mk4=Comment,rest,751,100,0\n"
    )
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=Cz,,1,uV\nCh2=Pz,,1,uV\n"
    )
    return folder / "a.vhdr"


def fif(folder):
    trigger = np.zeros(1000)
    trigger[250] = 5
    info = mne.create_info(["Cz", "Pz", "STI 014"], 250, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray([*DATA.T * 1e-6, trigger], info, first_samp=700, verbose="error")
    raw.set_annotations(mne.Annotations([3.0], [0.5], ["rest"]))
    raw.save(folder / "a.fif", verbose="error")
    return folder / "a.fif"


def eeglab(folder, data=DATA, labels=("Cz", "Pz"), embedded=False):
    events = [(5.0, 251.0, 0.0), ("boundary", 500.5, 9000.0), ("rest", 751.0, 100.0)]
    content = {
        "nbchan": len(labels),
        "pnts": len(data),
        "trials": 1,
        "srate": 250.0,
        "xmin": 0.0,
        "data": data.T if embedded else "a.fdt",
        "chanlocs": np.array([(label,) for label in labels], [("labels", "O")]),
        "event": np.array(events, [("type", "O"), ("latency", "O"), ("duration", "O")]),
    }
    savemat(folder / "a.set", content, appendmat=False)
    data.astype("<f4").tofile(folder / "a.fdt")
    return folder / "a.set"


def gdf(folder, data=DATA, labels=("Cz", "Pz"), unit=b"\xb5V"):
    """Version 1, with the micro sign in its unit, which MNE takes for volts."""
    n, records = len(labels), len(data) // 250
    head = b"GDF 1.25".ljust(184) + struct.pack("<q44xqIII", 256 * (n + 1), records, 1, 1, n)
    head += b"".join(label.encode().ljust(16) for label in labels) + b" " * 80 * n + unit.ljust(8) * n
    head += b"".join(struct.pack(form, end) * n for form in ("<d", "<q") for end in (-1000, 1000))
    head += b" " * 80 * n + struct.pack("<i", 250) * n + struct.pack("<i", 16) * n + bytes(32 * n)
    body = data.astype("<f4").reshape(records, 250, n).transpose(0, 2, 1).tobytes()
    events = struct.pack("<BHxI3I3H3H3I", 3, 250, 3, 251, 501, 751, 769, 32766, 770, 0, 0, 0, 0, 0, 100)
    (folder / "a.gdf").write_bytes(head + body + events)
    return folder / "a.gdf"


def streams(folder, *described):
    """An XDF of streams, each (name, type, rate, labels, stamps, rows of numbers or one text a row)."""
    content = b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, labels, stamps_s, rows) in enumerate(described, start=1):
        is_text = isinstance(rows[0], str)
        listed = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
        form = "string" if is_text else "float32"
        content += _stream(number, name, kind, len(labels), rate, form, 0.0, f"<channels>{listed}</channels>")
        cells = [
            bytes([1, len(row)]) + row.encode() if is_text else np.float32(row).tobytes() for row in rows
        ]
        content += _samples(number, stamps_s, cells)
    (folder / "a.xdf").write_bytes(content)
    return folder / "a.xdf"


def _chunk(tag, body):
    return struct.pack("<BIH", 4, len(body) + 2, tag) + body


def _stream(number, name, kind, count, rate, form, offset_s, description=""):
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count><nominal_srate>{rate}"
        f"</nominal_srate><channel_format>{form}</channel_format><desc>{description}</desc></info>"
    )
    offsets = [_chunk(4, struct.pack("<Idd", number, at - offset_s, offset_s)) for at in (100.0, 105.0)]
    return _chunk(2, struct.pack("<I", number) + xml.encode()) + b"".join(offsets)


def _samples(number, stamps_s, values):
    body = b"".join(
        struct.pack("<Bd", 8, stamp_s) + value for stamp_s, value in zip(stamps_s, values, strict=True)
    )
    return _chunk(3, struct.pack("<IBI", number, 4, len(values)) + body)


def xdf(folder):
    """In volts, with 100 samples lost after sample 499, and markers from a computer whose clock is 50 s slow."""
    channels = "".join(f"<channel><label>{n}</label><unit>volts</unit></channel>" for n in ("Cz", "Pz"))
    stamps_s = 100 + (np.arange(1000) + 100 * (np.arange(1000) >= 500)) / 250.2
    stamps_s += np.random.default_rng(0).uniform(-5e-4, 5e-4, 1000)
    rows = [row.tobytes() for row in DATA * np.float32(1e-6)]
    (folder / "a.xdf").write_bytes(
        b"XDF:"
        + _chunk(1, b"<info><version>1.0</version></info>")
        + _stream(1, "cap", "EEG", 2, 250, "float32", 0.0, f"<channels>{channels}</channels>")
        + _stream(2, "screen", "Markers", 1, 0, "string", 50.0)
        + _samples(2, [10, 50 + 250 / 250.2, 50 + 850 / 250.2], [b"\1\5early", b"\1\5trial", b"\1\7flash/2"])
        + b"".join(_samples(1, stamps_s[at : at + 100], rows[at : at + 100]) for at in range(0, 1000, 100))
    )
    return folder / "a.xdf"
