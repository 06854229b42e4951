"""The speeds that the safety gate may ask for, so that a driver can check that its chair suits them."""

from typing import NamedTuple

from edgebci.formats.settings.safety import SafetySettings


class Caps(NamedTuple):
    forward_mps: float
    reverse_mps: float
    turn_radps: float
    tired_share: float = 1.0  # of each, while the rider is tired


def caps_of(safety: SafetySettings) -> Caps:
    return Caps(safety.max_speed_mps, safety.max_reverse_mps, safety.max_turn_radps, safety.tired_speed_share)
