"""The speeds that the safety gate may ask for, so that a driver can check that its chair suits them."""

from typing import NamedTuple


class Caps(NamedTuple):
    forward_mps: float
    reverse_mps: float
    turn_radps: float
