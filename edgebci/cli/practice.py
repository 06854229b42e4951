"""`edgebci practice`"""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from edgebci.formats.errors import BadInput, NothingUsable
from edgebci.formats.settings import DEFAULT_PATH, Settings, load_settings
from edgebci.formats.settings.interface import InterfaceName
from edgebci.rig.practice.folder import Folder

_ROUTINES = {
    "hybrid": "p300,ssvep,rest",
    "p300": "p300,rest",
    "outdoor": "p300,rest",
    "steering": "ssvep,rest",
    "pointer": "switch,rest",
    "coded": "coded",
}
_EXAMPLE = "--port /dev/ttyUSB0 --channels Fz,Cz,P3,Pz,P4,PO7,PO8,Oz"


def command(
    amplifier: Annotated[
        str | None, Option(metavar="KIND", help="cyton (the default), lsl, or the name of a BrainFlow board.")
    ] = None,
    port: Annotated[str | None, Option(help="The amplifier's serial port.")] = None,
    channels: Annotated[str | None, Option(metavar="Fz,Cz,...", help="The electrode on each input.")] = None,
    stream: Annotated[str | None, Option(help="The LSL stream's name, if there are several.")] = None,
    address: Annotated[str | None, Option(help="A wireless headset's address.")] = None,
    serial_number: Annotated[str | None, Option(help="A wireless headset's serial number.")] = None,
    interface: Annotated[InterfaceName | None, Option(help="The way to drive. Default: hybrid.")] = None,
    bench: Annotated[bool, Option("--bench", help="Allow a screen with no vertical sync, or none.")] = False,
    config: Annotated[Path | None, Option(help="A chair's settings, instead of the options above.")] = None,
    bundle: Annotated[Path | None, Option(help="Ride with this one, and do not calibrate.")] = None,
    recalibrate: Annotated[bool, Option("--recalibrate", help="Calibrate and train afresh.")] = False,
    folder: Annotated[Path, Option(help="Keeps one rider's options, calibration and bundle.")] = Path(
        "practice"
    ),
) -> None:
    """Drive a simulated chair with real EEG, calibrating and training first if need be. No motor is opened."""
    kept = Folder(folder)
    described = _amplifier(
        amplifier, channels, port=port, stream=stream, address=address, serial_number=serial_number
    )
    changes: dict[str, Any] = {"interface": {"kind": interface}} if interface else {}
    changes |= {"mode": "bench"} if bench else {}
    if bundle and recalibrate:
        raise BadInput("--bundle and --recalibrate each choose the bundle. Leave one out.")
    config = _settings_file(config, kept, described, changes)
    settings = load_settings(config)

    from edgebci.formats.bundle.format import load_bundle
    from edgebci.rig.practice.session import chairs_bundle, practise

    own = config == kept.settings
    chosen = load_bundle(bundle) if bundle else None if own or recalibrate else chairs_bundle(settings)
    kept.make()
    settings = _with_consent(settings, kept) if own else settings
    if chosen is None:
        if recalibrate or not kept.bundle.exists():
            _calibrate_and_train(config, settings, kept, recalibrate)
        chosen = load_bundle(kept.bundle)
    practise(settings, chosen, kept.path)


def _amplifier(kind: str | None, channels: str | None, **named: str | None) -> dict[str, Any]:
    table: dict[str, Any] = {key: value for key, value in named.items() if value}
    if channels:
        table["channels"] = [name.strip() for name in channels.split(",")]
    if not kind and not table:
        return {}
    kind = kind or ("lsl" if "stream" in table else "cyton")
    if kind == "cyton" and not (channels and "port" in table):
        raise BadInput(f"A Cyton needs its port, and the electrode on each input: {_EXAMPLE}")
    return table | ({"kind": kind} if kind in ("cyton", "lsl") else {"kind": "brainflow", "board": kind})


def _settings_file(
    config: Path | None, kept: Folder, amplifier: dict[str, Any], changes: dict[str, Any]
) -> Path:
    if config:
        if amplifier or changes:
            raise BadInput(
                f"{config} names the amplifier, interface and mode. Leave out those options, or --config."
            )
        return config
    if not amplifier and not kept.settings.exists():
        if DEFAULT_PATH.exists() and not changes:
            return DEFAULT_PATH
        raise BadInput(f"Say which amplifier to use: {_EXAMPLE} for a Cyton, or --amplifier lsl.")
    if amplifier or changes:
        kept.remember(amplifier, **changes)
    return kept.settings


def _with_consent(settings: Settings, kept: Folder) -> Settings:
    from edgebci.onboard.calibration.consent import CODES, FLICKER, with_consent_asked

    for routine, opt_in in (("ssvep", FLICKER), ("coded", CODES)):
        wanted = routine in _ROUTINES[settings.interface.kind] and not opt_in.given(settings.display)
        if wanted and (consent := opt_in.given(with_consent_asked(settings.display, opt_in))):
            kept.remember(display={opt_in.key: consent})
    return load_settings(kept.settings)


def _calibrate_and_train(config: Path, settings: Settings, kept: Folder, afresh: bool) -> None:
    # Imported now, so that a missing extra is found before the rider has sat through a calibration.
    import edgebci.lab.report.rider
    import edgebci.lab.training.pipeline  # noqa: F401
    from edgebci.cli import calibrate, train
    from edgebci.lab.training.ssvep.advice import best_frequencies_hz

    kind, flicker = settings.interface.kind, settings.display.flicker_allowed
    routines = _ROUTINES[kind]
    if "ssvep" in routines and not flicker:
        print("There is no opt-in to flicker, so the rider will drive by flashes alone.")
        routines = _ROUTINES["p300"]
    if afresh or not kept.calibration.exists():
        recording = kept.new_recording()
        calibrate.command(config, recording, routines)
        kept.set_aside(kept.calibration)
        recording.rename(kept.calibration)
    print(f"Training now, on the recording as {kept.calibration}.", flush=True)
    best_hz = best_frequencies_hz(kept.calibration) if "ssvep" in routines else []
    frequencies = ",".join(f"{hz:g}" for hz in best_hz) if len(best_hz) >= 2 else None
    kept.keep_copy(kept.bundle)
    try:
        train.command(
            [kept.calibration], kept.bundle, frequencies, rider=settings.rider or None, report=kept.report
        )
    except NothingUsable:
        kept.set_aside(kept.calibration)  # so that the next try calibrates again
        raise
