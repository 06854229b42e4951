"""A chair's settings file: one table a module, all checked before anything is opened."""

from pathlib import Path
from typing import Annotated, Literal, TypeVar

import msgspec
from msgspec import Meta

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_toml, validated
from edgebci.formats.settings.amplifier import AmplifierSettings
from edgebci.formats.settings.bundles import BundleSettings
from edgebci.formats.settings.chair import ChairSettings
from edgebci.formats.settings.display import DisplaySettings
from edgebci.formats.settings.interface import InterfaceSettings
from edgebci.formats.settings.learning import LearningSettings
from edgebci.formats.settings.log import LogSettings
from edgebci.formats.settings.lsl import LslSettings
from edgebci.formats.settings.navigation import NavigationSettings
from edgebci.formats.settings.safety import SafetySettings
from edgebci.formats.settings.scanner import ScannerSettings
from edgebci.formats.settings.section import Section
from edgebci.formats.settings.service import ServiceSettings
from edgebci.formats.settings.site import SiteSettings
from edgebci.formats.settings.sound import SoundSettings
from edgebci.formats.settings.switch import SwitchSettings

VERSION = 1
DEFAULT_PATH = Path("/etc/edgebci/chair.toml")
_S = TypeVar("_S", bound=msgspec.Struct)


class Settings(Section, frozen=True, kw_only=True):
    version: Annotated[int, Meta(ge=1)] = VERSION
    mode: Literal["drive", "bench"] = "drive"  # bench: nobody sits in the chair, and its wheels are raised
    rider: Annotated[str, Meta(max_length=80)] = ""
    time_scale: Annotated[float, Meta(ge=1, le=1000)] = 1.0  # stretches the timeouts, for slow emulation

    amplifier: AmplifierSettings
    switch: SwitchSettings = msgspec.field(default_factory=SwitchSettings)
    chair: ChairSettings = msgspec.field(default_factory=ChairSettings)
    safety: SafetySettings = msgspec.field(default_factory=SafetySettings)
    interface: InterfaceSettings = msgspec.field(default_factory=InterfaceSettings)
    display: DisplaySettings = msgspec.field(default_factory=DisplaySettings)
    sound: SoundSettings = msgspec.field(default_factory=SoundSettings)
    site: SiteSettings = msgspec.field(default_factory=SiteSettings)
    scanner: ScannerSettings | None = None
    navigation: NavigationSettings = msgspec.field(default_factory=NavigationSettings)
    bundles: BundleSettings = msgspec.field(default_factory=BundleSettings)
    learning: LearningSettings = msgspec.field(default_factory=LearningSettings)
    lsl: LslSettings = msgspec.field(default_factory=LslSettings)
    log: LogSettings = msgspec.field(default_factory=LogSettings)
    service: ServiceSettings = msgspec.field(default_factory=ServiceSettings)

    def __post_init__(self) -> None:
        if self.navigation.kind == "builtin" and not (self.scanner and self.site.map_file):
            raise ValueError('navigation.kind = "builtin" needs the table [scanner] and site.map_file')
        if self.navigation.publish_odometry and not (self.scanner or self.navigation.scan_topic):
            raise ValueError(
                "navigation.publish_odometry needs the table [scanner], since it comes from the scans"
            )
        bench_only = {
            "time_scale": self.time_scale != 1,
            "bundles.bundle_file": self.bundles.bundle_file,
            'amplifier.kind = "recording"': self.amplifier.kind == "recording",
            'amplifier.board = "synthetic"': self.amplifier.board.casefold().startswith("synthetic"),
        }
        for key, used in bench_only.items():
            if used and self.mode != "bench":
                raise ValueError(f'{key} is unsafe with a rider in the chair, and needs mode = "bench"')


def load_settings(path: Path) -> Settings:
    table = read_toml(path)
    if isinstance(table.get("version"), int) and table["version"] > VERSION:
        raise BadInput(
            f"{path}: version {table['version']} is newer than this edgebci reads. Update edgebci."
        )
    return _with_full_paths(validated(table, Settings, path), path.absolute().parent)


def _with_full_paths(section: _S, folder: Path) -> _S:
    """Paths are relative to the settings file, not to wherever the command was started."""
    changes: dict[str, object] = {}
    for name, value in msgspec.structs.asdict(section).items():
        if isinstance(value, Section):
            changes[name] = _with_full_paths(value, folder)
        elif value and name.endswith(("_file", "_dir")):
            changes[name] = str(folder / value)
    return msgspec.structs.replace(section, **changes)
