"""Which of a device's channels to use, and under which names."""

from collections.abc import Sequence

from edgebci.formats.errors import BadInput


def choose_inputs(configured: Sequence[str], declared: Sequence[str | None], device: str) -> dict[int, str]:
    """Electrode names by channel index. In `declared`, None is a channel that is not EEG, and "" has no name."""
    if len(configured) > len(declared):
        raise BadInput(
            f"{device} has {len(declared)} channels, but amplifier.channels names {len(configured)}. Correct it."
        )
    if configured:
        _refuse_reordering(configured, declared, device)
        return {index: name for index, name in enumerate(configured) if name}
    names = {index: name for index, name in enumerate(declared) if name is not None}
    if not names or not all(names.values()) or len({name.casefold() for name in names.values()}) < len(names):
        raise BadInput(f"{device} does not name each EEG channel. List them in order in amplifier.channels.")
    return names


def _refuse_reordering(configured: Sequence[str], declared: Sequence[str | None], device: str) -> None:
    """Someone who lists the electrodes they want, rather than each input, would get the wrong ones silently."""
    places = {name.casefold(): index for index, name in enumerate(declared) if name}
    named = [(index, name) for index, name in enumerate(configured) if name]
    if not all(name.casefold() in places for _, name in named):
        return
    for index, name in named:
        if places[name.casefold()] != index:
            raise BadInput(
                f"{device} has {name} as channel {places[name.casefold()] + 1}, but amplifier.channels has it "
                f"as {index + 1}. That list renames each input in order: remove it to use the device's names."
            )
