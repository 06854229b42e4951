"""`edgebci calibrate`"""

import datetime
import json
import math
import shlex
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from edgebci.cli.text import printable
from edgebci.formats.errors import BadInput
from edgebci.formats.files import check_output
from edgebci.formats.settings import DEFAULT_PATH, load_settings
from edgebci.paradigms import routine_owners

if TYPE_CHECKING:
    from edgebci.devices.amplifiers.base import Amplifier
    from edgebci.onboard.calibration.consent import OptIn

# Clear of most people's alpha, of each other's harmonics, and of those of five flashes a second.
CANDIDATE_HZ = "8.5,12,13,16,21"
_LOWEST_HZ, _HIGHEST_HZ, _MIN_SPACING_HZ, _MAX_FREQUENCIES = 5.0, 50.0, 0.5, 8
_HIGH_IMPEDANCE_OHM = 20_000


def command(
    config: Annotated[Path, Option(help="The chair's settings: its amplifier and screen.")] = DEFAULT_PATH,
    output: Annotated[
        Path | None, Option("--output", "-o", help="A new .bdf file. Default: calibration-DATE-TIME.bdf.")
    ] = None,
    routines: Annotated[
        str, Option(help=f"In order, from {', '.join(routine_owners())}.")
    ] = "p300,ssvep,rest",
    ssvep_freqs: Annotated[str, Option(help="The flicker frequencies to try, in Hz.")] = CANDIDATE_HZ,
    impedance: Annotated[bool, Option("--impedance", help="First measure each electrode (Cyton).")] = False,
) -> None:
    """Guide a rider through the routines, and record them for `edgebci train`. The chair is never opened."""
    names, flicker_hz = _routines(routines), _frequencies(ssvep_freqs)
    path = output or Path(f"calibration-{datetime.datetime.now():%Y%m%d-%H%M%S}.bdf")
    _check_new_bdf(path)
    settings = load_settings(config)

    from edgebci.devices.amplifiers import registry
    from edgebci.onboard.calibration.consent import CODES, FLICKER, with_consent_asked
    from edgebci.onboard.calibration.live import record
    from edgebci.onboard.calibration.routines import Routines, needs_codes, needs_flicker
    from edgebci.onboard.runtime.display_link import DisplayLink
    from edgebci.onboard.runtime.tap import tapped

    amplifier = registry.create(settings.amplifier)
    display, consents = settings.display, {}
    for opt_in, needs in ((FLICKER, needs_flicker), (CODES, needs_codes)):
        if not (needing := [name for name in names if needs(name)]):
            continue
        display = with_consent_asked(display, opt_in)
        if not (given := opt_in.given(display)):
            names = _without(opt_in, names, needing)
            continue
        consents[opt_in] = given
        if given != opt_in.given(settings.display):
            line = f"{opt_in.key} = {json.dumps(given, ensure_ascii=False)}"
            print(f"To drive with {opt_in.what}, add this to [display] in {config}:\n  {line}")
    flicker_hz = flicker_hz if FLICKER in consents else []
    noted = [given if opt_in is FLICKER else f"{opt_in.what}: {given}" for opt_in, given in consents.items()]
    if impedance:
        _print_impedances(amplifier)

    print(
        f"Recording to {path}. Any key or touch at the screen ends it, and keeps what there is.", flush=True
    )
    sitting = Routines(flicker_hz).sitting(names, lambda line: print(f"  {line}", flush=True))
    link = DisplayLink(display, settings.mode == "bench", flicker_hz=flicker_hz)
    shown = tapped(link) if settings.mode == "bench" else link
    duration_s = record(path, sitting, amplifier, shown, "; ".join(noted))
    print(f"Wrote {path}: {duration_s / 60:.1f} minutes.", flush=True)

    next_step = ["edgebci", "train", str(path), "-o", str(path.with_suffix(".bundle"))]
    next_step += ["--rider", settings.rider] if settings.rider else []
    if (
        flicker_hz and "ssvep" in names and len(best_hz := _recommended(path)) >= 2
    ):  # the fewest that can drive
        next_step += ["--ssvep-freqs", ",".join(f"{hz:g}" for hz in best_hz)]
    print(f"Next: {shlex.join(next_step)}")


def _routines(text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(",")]
    if not set(names) <= set(routine_owners()) or len(set(names)) < len(names):
        raise BadInput(
            f"Cannot use --routines {text!r}. Name some of {', '.join(routine_owners())}, once each."
        )
    return names


def _frequencies(text: str) -> list[float]:
    try:
        given = [float(f"{float(part):g}") for part in text.split(",")]  # as the annotations will spell them
    except ValueError:
        given = [math.nan]
    ordered = sorted(given)
    if (
        not 2 <= len(given) <= _MAX_FREQUENCIES
        or not all(_LOWEST_HZ <= hz <= _HIGHEST_HZ for hz in given)
        or any(high - low < _MIN_SPACING_HZ for low, high in pairwise(ordered))
    ):
        raise BadInput(
            f"Cannot use --ssvep-freqs {text!r}. Give 2 to {_MAX_FREQUENCIES} frequencies from {_LOWEST_HZ:g} to "
            f"{_HIGHEST_HZ:g} Hz, at least {_MIN_SPACING_HZ:g} Hz apart, like 13,17,21."
        )
    return given


def _check_new_bdf(path: Path) -> None:
    check_output(path)
    if path.suffix.lower() != ".bdf":
        raise BadInput(
            f"{path} will be BDF+, whose 24 bits hold an amplifier's whole range. End its name in .bdf."
        )
    if path.exists():
        raise BadInput(f"{path} exists already. Choose another name, or move it away.")


def _without(opt_in: "OptIn", names: list[str], needing: list[str]) -> list[str]:
    remedy = f"Run this at a terminal and accept the warning, or set {opt_in.key} in [display]."
    if names == needing:
        raise BadInput(f"The {names[0]} routine needs the rider's opt-in to {opt_in.what}. {remedy}")
    for name in needing:
        print(f"There is no opt-in to {opt_in.what}, so {name} is left out. {remedy}")
    return [name for name in names if name not in needing]


def _print_impedances(amplifier: "Amplifier") -> None:
    from edgebci.devices.amplifiers.impedance import MeasuresImpedance

    if not isinstance(amplifier, MeasuresImpedance):
        raise BadInput("Only a Cyton can measure impedance. Leave --impedance out.")
    print("Measuring impedance.", flush=True)
    for name, ohm in amplifier.impedances_ohm().items():
        reading = f"{ohm / 1000:.0f} kOhm" if math.isfinite(ohm) else "off"
        print(
            f"  {printable(name):<6}{reading:>10}{'  high, for a gel electrode' * (ohm > _HIGH_IMPEDANCE_OHM)}"
        )


def _recommended(path: Path) -> list[float]:
    try:
        from edgebci.lab.training.ssvep.advice import best_frequencies_hz

        best_hz = best_frequencies_hz(path)
    except ModuleNotFoundError:
        print(
            "With the `train` extra, the frequencies would be ranked by the real decoder too. Train on a workstation."
        )
        return []
    if best_hz:
        print(f"Recommended frequencies, best first: {', '.join(f'{hz:g}' for hz in best_hz)} Hz.")
    else:
        print(
            'No frequency drew a reliable response. Try others, or drive with kind = "p300" in [interface].'
        )
    return best_hz
