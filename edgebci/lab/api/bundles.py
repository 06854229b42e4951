"""`edgebci.train`, `edgebci.load` and what they give."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from edgebci.formats.bundle import contents
from edgebci.formats.bundle.archive import pack_members
from edgebci.formats.bundle.format import load_bundle, parse_bundle, to_members
from edgebci.formats.errors import BadInput
from edgebci.formats.files import check_output, write_atomically
from edgebci.lab.api.recordings import FilePath, Readable, read_all


class Bundle:
    """A rider's trained decoders. `train` and `load` make one."""

    def __init__(self, trained: contents.Bundle) -> None:
        self._contents = trained

    @property
    def rate(self) -> float:
        return self._contents.rate

    @property
    def channels(self) -> tuple[str, ...]:
        return self._contents.channels

    @property
    def decoders(self) -> dict[str, dict[str, Any]]:
        """By kind: its `method`, whether it is `enabled`, and training's `verdict`."""
        return {
            kind: {"method": part.method, "enabled": part.enabled, "verdict": part.verdict}
            for kind, part in self._contents.decoders.items()
        }

    def save(self, path: FilePath) -> None:
        """Atomically. A bundle that was loaded keeps its signature."""
        check_output(Path(path))
        write_atomically(Path(path), self._contents.content)

    def __repr__(self) -> str:
        kinds = ", ".join(self._contents.enabled) or "no decoder"
        return f"<edgebci.Bundle: {kinds}; {len(self.channels)} channels at {self.rate:g} Hz>"


def contents_of(bundle: Bundle) -> contents.Bundle:
    if not isinstance(bundle, Bundle):
        raise BadInput(
            f"A {type(bundle).__name__} is not a bundle. Make one with edgebci.train or edgebci.load."
        )
    return bundle._contents


def load(path: FilePath) -> Bundle:
    """Raises BadInput if it is damaged or too new."""
    return Bundle(load_bundle(Path(path)))


def train(
    recordings: Readable | Iterable[Readable],
    *,
    ssvep_freqs: Sequence[float] | None = None,
    layout: str | None = None,
    codes: FilePath | None = None,
    generic: bool = False,
    rider: str | None = None,
    channels: Sequence[str] | None = None,
    mains: int | None = None,
    recipe: FilePath | None = None,
    settings: Mapping[str, Any] | None = None,
    report: FilePath | None = None,
    verbose: bool = False,
    **methods: str | None,
) -> Bundle:
    """Train each decoder that the annotations allow. The keywords are the options of `edgebci train`.

    `settings` is its --set, and `p300_method="toeplitz"` its --p300-method. `verbose` prints what it prints.
    Raises NothingUsable if no decoder is reliable, after writing any `report`.
    """
    from edgebci.lab.training import stop_times
    from edgebci.lab.training.electrodes import findings
    from edgebci.lab.training.pipeline import fit, require_usable
    from edgebci.lab.training.recipe import load_recipe, method_setting
    from edgebci.lab.training.recipe import methods as known_methods

    chosen: dict[str, Any] = {
        "ssvep_freqs": None if ssvep_freqs is None else [float(hz) for hz in ssvep_freqs],
        "layout": layout,
        "cvep.codes": None if codes is None else str(codes),
        "generic": generic or None,
        "rider": rider,
        "channels": channels if channels is None or isinstance(channels, str) else list(channels),
        "mains_hz": mains,
    }
    keywords = {f"{key.replace('-', '_')}_method": key for key in known_methods()}
    for name, value in methods.items():
        if name not in keywords:
            raise TypeError(f"train() has no option {name!r}. Its methods are {', '.join(keywords)}.")
        chosen[method_setting(keywords[name])] = value
    given = {key: value for key, value in chosen.items() if value is not None}
    plan = load_recipe(None if recipe is None else Path(recipe), given | dict(settings or {}))
    opened = read_all(recordings)
    if report is not None:
        check_output(Path(report), [Path(recording.name) for recording in opened])

    say: Callable[[str], None] = print if verbose else lambda _: None
    trained, sessions = fit(opened, plan)
    if report is not None:
        from edgebci.lab.report.rider import write_training_report

        write_training_report(Path(report), trained, opened, sessions, plan)
        say(f"Wrote {report}.")
    for line in findings(trained.frontend):
        say(line)
    require_usable(trained)
    for kind, part in trained.decoders.items():
        say(f"{kind} ({part.method}): {'enabled' if part.enabled else 'DISABLED'}. {part.verdict}")
    for line in stop_times.lines(trained):
        say(line)
    # Through its file's form, so that it decodes now exactly as it will once saved and loaded.
    return Bundle(parse_bundle(pack_members(to_members(trained)), "The new bundle"))
