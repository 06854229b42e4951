"""The [bundles] table: where the chair keeps bundles, whom it trusts, and what a new one must prove."""

from typing import Annotated

from msgspec import Meta

from edgebci.formats.settings.section import Section


class BundleSettings(Section, frozen=True):
    store_dir: str = "/var/lib/edgebci/bundles"
    trusted_keys_dir: str = "/etc/edgebci/keys"
    # Seconds of EEG that a new bundle must decode before it counts as good.
    trial_s: Annotated[float, Meta(ge=1, le=86_400)] = 120.0
    # Processor time that the decoders may take for 20 ms of EEG, at the 99th percentile.
    latency_budget_ms: Annotated[float, Meta(gt=0, le=1000)] = 5.0
    # Run this file, signed or not, in place of the store. Accepted only in mode "bench".
    bundle_file: str = ""
