"""Matching a signal's rate and channels to what a bundle was trained on."""

from collections.abc import Sequence

from edgebci.formats.errors import BadInput

MIN_RATE, MAX_RATE = 125.0, 2000.0
MAX_INPUT_RATE = 16_384.0  # before decimation
MAX_CHANNELS = 64
_RATE_TOLERANCE = 1e-3
_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}  # the same places, in the older 10-20 names


def channel_key(name: str) -> str:
    key = name.strip().rstrip(".").casefold()
    return _RENAMED.get(key, key)


def check_limits(source: str, rate: float, channels: Sequence[str]) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise BadInput(
            f"{source} has a sample rate of {rate:g} Hz. Record at {MIN_RATE:g} to {MAX_INPUT_RATE:,g} Hz: above "
            f"{MAX_RATE:,g} Hz, files and amplifiers are decimated as they are read. Resample anything else."
        )
    if not 1 <= len(channels) <= MAX_CHANNELS:
        raise BadInput(
            f"{source} has {len(channels)} EEG channels, and 1 to {MAX_CHANNELS} can be used. "
            "Choose some with --channels."
        )


def check_rate(source: str, rate: float, wanted: float, wanted_by: str = "the bundle") -> None:
    if not abs(rate - wanted) <= _RATE_TOLERANCE * wanted:
        raise BadInput(
            f"{source} has a sample rate of {rate:g} Hz, but {wanted_by} has {wanted:g} Hz. "
            "Use the same rate for training and for decoding."
        )


def columns_of(
    source: str, present: Sequence[str], wanted: Sequence[str], wanted_by: str = "the bundle"
) -> list[int]:
    """Where each wanted channel is among those present, whatever their order or case."""
    keys = [channel_key(name) for name in present]
    if absent := [name for name in wanted if channel_key(name) not in keys]:
        raise BadInput(
            f"{source} lacks the channel{'s' * (len(absent) > 1)} {', '.join(absent)} that {wanted_by} needs; "
            f"it has {', '.join(present)}. Use the same montage, or train on these channels."
        )
    if twice := [name for name in wanted if keys.count(channel_key(name)) > 1]:
        raise BadInput(f"{source} has more than one channel named {twice[0]}. Rename one of them.")
    return [keys.index(channel_key(name)) for name in wanted]
