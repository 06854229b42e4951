"""The rider's side of what an interface needs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Abilities:
    """The rider's side: what the bundle's enabled decoders can do."""

    p300: bool = False
    flash_period_s: float = 0.2
    ssvep_hz: tuple[float, ...] = ()  # the best detected first
    errp: bool = False
    switch: bool = False
