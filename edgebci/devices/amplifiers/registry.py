"""Builds the amplifier that the settings name. Only that driver is imported."""

from importlib import import_module

from edgebci.devices.amplifiers.base import Amplifier
from edgebci.formats.settings.amplifier import AmplifierSettings

_DRIVERS = {
    "cyton": ("cyton", "Cyton"),
    "lsl": ("lsl", "LslAmplifier"),
    "brainflow": ("brainflow", "BrainFlowAmplifier"),
    "recording": ("playback", "Playback"),
}


def create(settings: AmplifierSettings) -> Amplifier:
    """Unopened. Raises BadInput if the settings cannot work."""
    module, name = _DRIVERS[settings.kind]
    amplifier: Amplifier = getattr(import_module(f"edgebci.devices.amplifiers.{module}"), name)(settings)
    return amplifier
