"""What to train, and how: a TOML recipe with the command line's options laid over it."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, Literal

from msgspec import Meta

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_toml, validated
from edgebci.formats.recordings.labels import MAX_STIMULI
from edgebci.formats.settings.section import Section
from edgebci.paradigms import listed, plug

VERSION = 1


class General(Section, frozen=True):
    """The top level of a recipe."""

    version: Annotated[int, Meta(ge=1)] = VERSION
    rider: Annotated[str, Meta(max_length=80)] = ""
    channels: tuple[str, ...] = ()  # empty: those that all the recordings share
    mains_hz: Literal[50, 60] | None = None  # None: the one that hums in the recordings, or else both
    ssvep_freqs: tuple[Annotated[float, Meta(gt=0, le=1000)], ...] = ()
    layout: str = ""
    generic: bool = False

    @property
    def groups(self) -> tuple[int, ...]:
        if not self.layout:
            return ()
        match = re.fullmatch(r"(\d\d?)[xX](\d\d?)", self.layout)
        groups = tuple(map(int, match.groups())) if match else ()
        if not groups or min(groups) < 2 or sum(groups) > MAX_STIMULI:
            raise BadInput(
                f"Cannot use the layout {self.layout!r}. Give columns and rows, 2 or more of each, like 6x6."
            )
        return groups


@dataclass(frozen=True)
class Recipe:
    general: General = field(default_factory=General)
    options: dict[str, Any] = field(default_factory=dict)  # stage -> its `Options`; absent means its defaults

    def options_for(self, stage: str) -> Any:
        return self.options[stage] if stage in self.options else trainer(stage).Options()


def stages() -> list[str]:
    """In the order that they are trained."""
    return ["preprocess", *listed("trainer")]


def trainer(stage: str) -> ModuleType:
    """The stage's module, which imports its heavy libraries only once it has something to train. It offers:

    - `METHODS`: K -> name -> description, for each flag --K-method. K is the stage, or stage-choice.
    - `Options`: its table in a recipe, a `Section` with a default for every key.
    - `train(sessions, options, task)`: a `Part`, or None if the sessions hold nothing for it.
    """
    return (
        import_module("edgebci.lab.training.preprocess") if stage == "preprocess" else plug(stage, "trainer")
    )


def methods() -> dict[str, dict[str, str]]:
    """K -> name -> description, for each flag --K-method. The first name is the default."""
    return {key: names for stage in stages() for key, names in trainer(stage).METHODS.items()}


def method_setting(key: str) -> str:
    """The recipe key behind --KEY-method: p300 is p300.method, and p300-adapt is p300.adapt."""
    stage, _, choice = key.partition("-")
    return f"{stage}.{choice.replace('-', '_') or 'method'}"


def parse_settings(assignments: Sequence[str]) -> dict[str, Any]:
    """The values of `--set key=value`, read as TOML where they are TOML and as text otherwise."""
    settings = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise BadInput(f"Cannot read --set {assignment}. Write it like --set p300.method=blda.")
        try:
            settings[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key.strip()] = text.strip()
    return settings


def load_recipe(path: Path | None = None, settings: Mapping[str, Any] | None = None) -> Recipe:
    """`settings` maps dotted keys, like p300.method, to values that replace the file's."""
    source = path or "The training options"
    table = read_toml(path) if path else {}
    if isinstance(table.get("version"), int) and table["version"] > VERSION:
        raise BadInput(
            f"{source} is a version {table['version']} recipe, and this edgebci reads {VERSION}. Update edgebci."
        )
    for stage in stages():
        if not isinstance(table.setdefault(stage, {}), dict):
            raise BadInput(f"{source}: {stage} must be a table. Put its keys under a line [{stage}].")
    for key, value in (settings or {}).items():
        stage, _, name = key.partition(".")
        if name and stage in stages():
            table[stage][name] = value
        elif key in stages():
            raise BadInput(f"{key} is a table, so name one of its keys, like {key}.method.")
        else:
            table[key] = value
    tables = {stage: given for stage in stages() if (given := table.pop(stage))}
    options = {}
    for stage, given in tables.items():
        _check_method_names(stage, given)
        options[stage] = validated(given, trainer(stage).Options, f"{source}, [{stage}]")
    return Recipe(validated(table, General, source), options)


def _check_method_names(stage: str, given: dict[str, Any]) -> None:
    for key, names in trainer(stage).METHODS.items():
        chosen = given.get(method_setting(key).partition(".")[2])
        # Preprocessing and the ERP methods can be chained, with commas.
        for name in chosen.split(",") if isinstance(chosen, str) else []:
            if name.strip() not in names:
                raise BadInput(f"There is no {key} method named {name!r}. Choose from: {', '.join(names)}.")
