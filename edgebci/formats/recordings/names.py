"""Which of a file's or a stream's channels are EEG or triggers by their names, and what we call them."""

import re

_NOT_EEG = re.compile(
    r"eog|ecg|ekg|emg|\baux|accel|gyro|marker|trigger|status|annotation|battery|impedance|timestamp"
    r"|quality|counter|interpolated|raw_?cq|stimulus|validation"
    r"|^(exg|erg|acc|stim?|trig?|gsr|eda|ppg|resp|temp|pleth|spo2|sao2|photic|event|misc|analog"
    r"|digital|other|label|class|cq|eq|hsi|mot|pow|pm|epoch)(?![a-z])",
    re.IGNORECASE,
)
_TRIGGER = re.compile(
    r"((marker|stim(ulus)?|trig(ger)?|trg|event|annotation|label|class)s?|sti|status|din|ttl|mkr)"
    r"[ _.-]?(\d+|ch(annel)?|id|code|value(int)?|line|in(put)?)?",
    re.IGNORECASE,
)
_PLACE = re.compile(r"(fp|af|f[ct]?|c|t|[ct]p|po?|oi?|i|n|a|m)[pfcto]?(z|\d\d?h?)", re.IGNORECASE)
_NUMBERED = re.compile(r"((eeg|exg)[ _.-]?)?(ch(an(nel)?)?|electrode|[a-h])?[ _.:-]?\d+", re.IGNORECASE)
_DECORATION = re.compile(r"^EEG[ ._-]+(?=[a-z])|-(ref|le|avg?)$|\.+$", re.IGNORECASE)


def looks_like_eeg(label: str) -> bool:
    """Anything is EEG unless its name says otherwise: many files have no electrode names at all."""
    return not (_NOT_EEG.search(label) or is_trigger(label))


def is_trigger(label: str) -> bool:
    return bool(_TRIGGER.fullmatch(electrode(label)))


def is_place(label: str) -> bool:
    """A place on the head, such as `PO7`, or a pair of them."""
    return bool(_PLACE.fullmatch(electrode(label).partition("-")[0]))


def is_electrode(label: str) -> bool:
    """A place on the head, or a numbered input such as `Ch3`."""
    return is_place(label) or bool(_NUMBERED.fullmatch(label.strip()))


def electrode(label: str) -> str:
    """`EEG Fz-Ref` and `Fz..` are both `Fz`."""
    return _DECORATION.sub("", label.strip()) or label


def told_apart(names: list[str]) -> list[str]:
    """The second `X` is `X-2`."""
    taken, seen, result = {name.casefold() for name in names}, set(), []
    for name in names:
        if name.casefold() in seen:
            name = next(
                new for n in range(2, 2 * len(names) + 2) if (new := f"{name}-{n}").casefold() not in taken
            )
            taken.add(name.casefold())
        seen.add(name.casefold())
        result.append(name)
    return result
