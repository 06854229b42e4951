"""All the checks, in order. One that rests on another which has failed is skipped, and says so."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.settings import DEFAULT_PATH, Settings, load_settings
from edgebci.formats.settings.scanner import scanner_of
from edgebci.onboard.doctor import libraries, system
from edgebci.onboard.doctor.finding import Finding, attempt
from edgebci.onboard.status import NotRunning, Status, ask

if TYPE_CHECKING:
    from edgebci.formats.bundle.contents import Bundle

_DEVICES = ("amplifier", "gaze", "switch", "chair", "display", "sound", "scanner", "navigator")
_WITH_SETTINGS = ("settings", "service", "ports", *_DEVICES, "keys", "storage", "bundle")
CHECKS = ("onnxruntime", "libraries", *_WITH_SETTINGS)
_LOCAL_HOSTS = ("127.0.0.1", "::1", "localhost")


def examine(config: Path, only: list[str]) -> Iterator[Finding]:
    """Compiled libraries are imported here only after a child process has survived them."""
    if unknown := sorted(set(only) - set(CHECKS)):
        raise BadInput(f"There is no check called {unknown[0]!r}. Choose from {', '.join(CHECKS)}.")
    wanted = set(only or CHECKS)
    blocked: set[str] = set()
    if wanted & {"onnxruntime", "bundle"}:
        yield (finding := libraries.check_onnxruntime())
        if finding.result == "failed":
            blocked.add("bundle")
    if wanted == {"onnxruntime"}:  # the service's self-test, which needs no settings
        return

    settings = None
    try:
        settings = load_settings(config)
    except BadInput as error:
        yield Finding("settings", "failed", str(error))
        wanted.discard("settings")
    if "libraries" in wanted:
        for finding in libraries.check_libraries(settings):
            yield finding
            if finding.result == "failed":
                blocked.update(CHECKS)

    for check in filter(wanted.__contains__, _WITH_SETTINGS):
        if settings is None or check in blocked:
            yield Finding(check, "skipped", "Mend the failures above first.")
        else:
            yield from _check(check, settings, config)


def _check(check: str, settings: Settings, config: Path) -> Iterable[Finding]:
    installed = config.absolute() == DEFAULT_PATH
    match check:
        case "settings":
            return _check_settings(settings, config, installed)
        case "service":
            return _check_service(settings)
        case "ports":
            return system.check_ports(settings)
        case "keys":
            return [] if settings.bundles.bundle_file else system.check_keys(settings)
        case "storage":
            return system.check_storage(settings, installed)
        case "bundle":
            return _check_bundle(settings)
        case "gaze" if not settings.lsl.gaze_stream:
            return []
        case "switch" if not settings.switch.device:
            return []
        case "scanner" if not scanner_of(settings.scanner, settings.navigation):
            return []
        case "sound" if not settings.sound.enabled:
            return [Finding("sound", "warning", "A call is only a banner. Remove sound.enabled = false.")]
    return _check_device(check, settings, installed)


def _check_device(name: str, settings: Settings, installed: bool) -> Iterable[Finding]:
    from edgebci.onboard.doctor.devices import check_device

    try:
        service = _service_status(settings)
    except EdgeBciError:
        return [Finding(name, "skipped", "The service may be using it, and did not answer.")]
    return check_device(name, settings, service, lambda: _bundle_if_sound(settings), installed)


def _bundle_if_sound(settings: Settings) -> "Bundle | None":
    """What is wrong with it is for the bundle's own check to say."""
    if libraries.check_onnxruntime().result == "failed":
        return None
    try:
        return _load_bundle(settings)
    except EdgeBciError:
        return None


def _load_bundle(settings: Settings) -> "Bundle":
    from edgebci.formats.bundle.format import load_bundle
    from edgebci.onboard.store.admission import load_stored
    from edgebci.onboard.store.slots import Slots

    if settings.bundles.bundle_file:
        return load_bundle(Path(settings.bundles.bundle_file))
    slots = Slots(Path(settings.bundles.store_dir))
    if not (wanted := slots.read().wanted):
        raise BadInput("No bundle is installed. Use `edgebci bundle push` or `edgebci bundle install`.")
    return load_stored(slots, wanted, settings)


def _service_status(settings: Settings) -> Status | None:
    try:
        return ask(settings.service.socket_file) if settings.service.socket_file else None
    except NotRunning:
        return None


def _check_settings(settings: Settings, config: Path, installed: bool) -> Iterator[Finding]:
    from edgebci.formats.site.loading import load_site

    def read_site() -> str:
        load_site(settings.site)
        return str(config)

    yield attempt("settings", read_site)
    if settings.mode == "bench":
        yield Finding("settings", "warning", 'mode = "bench" is for raised wheels. Remove it before a ride.')
    if not settings.display.flicker_allowed:
        yield Finding(
            "settings",
            "warning",
            "Without display.flicker_consent there is no flickering STOP or UNLOCK target. "
            "`edgebci calibrate` shows the seizure warning, and prints the line to add.",
        )
    host = urlsplit(settings.navigation.url).hostname
    if installed and settings.navigation.kind == "nav2" and host not in _LOCAL_HOSTS:
        yield Finding(
            "settings",
            "warning",
            f"The service may reach this computer only. Unless you have done so, allow the address of {host} "
            "with IPAddressAllow= in `sudo systemctl edit edgebci`.",
        )


def _check_service(settings: Settings) -> Iterator[Finding]:
    try:
        status = _service_status(settings)
    except EdgeBciError as error:
        yield Finding("service", "failed", str(error))
        return
    if status is None:
        yield Finding("service", "warning", "It is not running. Start it: sudo systemctl start edgebci")
        return
    if status.state == "fault":
        yield Finding("service", "failed", f"It will not drive. {status.reason}")
    else:
        yield Finding("service", "ok", f"{status.state}, edgebci {status.version}")
    if settings.service.realtime_priority and not (
        status.realtime.priority and status.realtime.memory_locked
    ):
        yield Finding(
            "service",
            "warning",
            "It lacks real-time priority or locked memory, so other programs can delay it. Start it through "
            "systemd, on a kernel without CONFIG_RT_GROUP_SCHED.",
        )
    if status.overruns:
        yield Finding(
            "service",
            "warning",
            f"{status.overruns} of {status.ticks:,} ticks ran late. If that grows, check the board's cooling "
            "and power supply, and stop other programs.",
        )


def _check_bundle(settings: Settings) -> Iterator[Finding]:
    from edgebci.onboard.store.latency import check_latency
    from edgebci.onboard.store.slots import Slots, short

    bundles = settings.bundles
    try:
        index = None if bundles.bundle_file else Slots(Path(bundles.store_dir)).read()
        if index and index.wanted and (newest := index.entries[0]) is not index.wanted:
            detail = f"The newest, {short(newest.digest)}, was withdrawn. {newest.reason}"
            yield Finding("bundle", "warning", f"{detail} See docs/setup/updates.md.")
        bundle = _load_bundle(settings)
    except EdgeBciError as error:
        yield Finding("bundle", "failed", str(error))
        return
    name, budget_ms = f"Bundle {short(bundle.digest)}", bundles.latency_budget_ms
    yield Finding(
        "bundle", "ok", f"{short(bundle.digest)} passes its test vectors: {', '.join(bundle.enabled)}"
    )
    yield attempt(
        "latency",
        lambda: f"{check_latency(bundle, name, budget_ms):.2g} ms a block, of {budget_ms:g} allowed",
    )
