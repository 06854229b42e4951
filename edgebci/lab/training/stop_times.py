"""How long this rider needs to stop in each way to drive, and the speed that the chair will therefore allow."""

import math
from typing import NamedTuple, cast

from edgebci.core.control.abilities import abilities_of
from edgebci.core.control.arrows import arrow_hz
from edgebci.core.control.stopping import GAZE_TIMEOUT_S
from edgebci.core.control.ways import choose_way
from edgebci.core.decoders.ssvep.hearing import Listener
from edgebci.core.hearing import speed_for
from edgebci.formats.bundle.contents import Bundle
from edgebci.formats.settings.interface import InterfaceName, InterfaceSettings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.setup import Setup
from edgebci.formats.site.menus_file import STEPS

# By way to drive: how the rider stops, and the decoder that timed it or else the fixed time.
_STOPS: dict[str, tuple[str, str | float]] = {
    "hybrid": ("by looking at STOP", "ssvep"),
    "p300": ("by choosing Stop", "p300"),
    "coded": ("by looking at Stop", "cvep"),
    "steering": ("by looking away", "ssvep"),
    "pointer": ("by looking at Stop or closing the eyes", GAZE_TIMEOUT_S),
}


class StopTime(NamedTuple):
    how: str
    stop_s: float  # 9 stops in 10 are quicker. Infinity: unknown, or too long to rely on.

    @property
    def speed_mps(self) -> float:
        return speed_for(self.stop_s, SafetySettings().max_stop_m)

    def __str__(self) -> str:
        if not self.speed_mps:
            return f"A stop {self.how} is too slow to rely on, so the chair will not move."
        safety = SafetySettings()
        capped = f" (safety.max_speed_mps is {safety.max_speed_mps:g} by default)"
        return (
            f"A stop {self.how} takes up to {self.stop_s:.1f} s, which allows {self.speed_mps:.2f} m/s"
            f"{capped * (self.speed_mps > safety.max_speed_mps)}."
        )


def offered(name: str, bundle: Bundle) -> bool:
    """The chair's own rule decides, given all the equipment and consent that it could ask for."""
    setup = Setup(
        steps=STEPS,
        interface=InterfaceSettings(kind=cast(InterfaceName, name)),
        flicker_allowed=True,
        codes_allowed=True,
        has_eye_tracker=True,
    )
    return choose_way(setup, abilities_of(bundle))[0].name == name


def stop_time(name: str, bundle: Bundle) -> StopTime | None:
    """For a way that is `offered`. None if the bundle does not say: then the chair makes a cautious estimate."""
    how, source = _STOPS.get(name, ("", ""))
    if isinstance(source, float):
        return StopTime(how, source)
    if source not in bundle.decoders or "stop_s" not in bundle.decoders[source].params:
        return None
    if name == "steering":
        return StopTime(how, _look_away_s(bundle))
    return StopTime(how, bundle.decoders[source].params["stop_s"] or math.inf)


def _look_away_s(bundle: Bundle) -> float:
    """As the chair reckons it in the calibration's noise: by the arrow that it hears worst."""
    part = bundle.decoders["ssvep"]
    listener, freqs_hz = Listener(part, bundle.rate), part.params["freqs_hz"]
    arrows = map(freqs_hz.index, arrow_hz(abilities_of(bundle)))
    return max(listener.hearing(arrow, away=True, clarity=1.0, sample=0).stop_s for arrow in arrows)


def lines(bundle: Bundle) -> list[str]:
    names = [name for name in _STOPS if stop_time(name, bundle) and offered(name, bundle)]
    return [f"Driving by {name}: {stop_time(name, bundle)}" for name in names]
