"""Which of a file's or a stream's channels are EEG, and what we call them."""

import re

_NOT_EEG = re.compile(
    r"eog|ecg|ekg|emg|\baux|accel|gyro|marker|trigger|status|annotation|battery|impedance|timestamp"
    r"|^(exg|erg|acc|stim?|trig?|gsr|eda|ppg|resp|temp|pleth|spo2|sao2|photic|event|counter|misc|analog"
    r"|digital|other|label|class)(?![a-z])",
    re.IGNORECASE,
)
_DECORATION = re.compile(r"^EEG[ ._-]+(?=[a-z])|-(ref|le|avg?)$|\.+$", re.IGNORECASE)


def looks_like_eeg(label: str) -> bool:
    """Anything is EEG unless its name says otherwise: many files have no electrode names at all."""
    return not _NOT_EEG.search(label)


def electrode(label: str) -> str:
    """`EEG Fz-Ref` and `Fz..` are both `Fz`."""
    return _DECORATION.sub("", label.strip()) or label
