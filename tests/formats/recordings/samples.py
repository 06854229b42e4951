"""Small synthetic files in the binary formats."""

import struct

import mne
import numpy as np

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
