"""A technician's workstation and a chair's computer, in one folder."""

from dataclasses import replace
from functools import cache

from edgebci.formats.bundle import archive, signing
from edgebci.formats.bundle.format import load_bundle, to_members
from edgebci.formats.settings import load_settings
from edgebci.onboard.store import vouching
from edgebci.onboard.store.install import install
from edgebci.onboard.store.slots import Slots
from edgebci.onboard.store.source import BundleSource
from edgebci.rig.sim.bundles import PACKAGED_BUNDLE

# No test may depend on how fast this machine is, hence the budget.
SETTINGS = """\
rider = "virtual rider"
[amplifier]
port = "/nonexistent/amplifier"
channels = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"]
[chair]
port = "/nonexistent/bridge"
[service]
socket_file = "s"
realtime_priority = 0
[bundles]
store_dir = "store"
trusted_keys_dir = "keys"
trial_s = 60
latency_budget_ms = 1000
"""


@cache
def packaged():
    return load_bundle(PACKAGED_BUNDLE)


class Site:
    """Bundles are told apart by `created`, which holds a name here."""

    def __init__(self, folder):
        self.folder, self.config, self.key = folder, folder / "chair.toml", folder / "clinic.key"
        self.slots = Slots(folder / "store")
        if not self.config.exists():
            (folder / "keys").mkdir(parents=True)
            (folder / "keys").chmod(0o755)
            self.config.write_text(SETTINGS)
            signing.generate(self.key, folder / "keys" / "clinic.pub")

    @property
    def settings(self):
        return load_settings(self.config)

    def edit(self, old, new):
        assert old in self.config.read_text()
        self.config.write_text(self.config.read_text().replace(old, new, 1))

    def bundle(self, name, signed=True, **changes):
        small = {"decoders": {"p300": packaged().decoders["p300"]}}
        members = to_members(replace(packaged(), created=name, **small | changes))
        if signed:
            key = signing.read_private_key(self.key)
            members[archive.SIGNATURE] = signing.sign(members[archive.MANIFEST], key)
        path = self.folder / f"{name}.bundle"
        archive.write_members(path, members)
        return path

    def install(self, name):
        return install(self.bundle(name).read_bytes(), name, self.settings)[0]

    def make_good(self, name):
        entry = self.install(name)
        self.slots.mark_good(entry.digest)
        return entry

    def service(self, boot_id="first boot"):
        return BundleSource(self.settings, boot_id, vouching.here)

    def boots_with(self, boot_id="first boot"):
        service = self.service(boot_id)
        name = service.start().bundle.created
        service.close()
        return name

    def states(self):
        return {entry.created: entry.state for entry in self.slots.read().entries}
