"""A study file: which methods to compare, and on whose recordings. docs/research/evaluation.md lists its keys."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, cast

from msgspec import Meta, defstruct

from edgebci.formats.errors import BadInput
from edgebci.formats.files import read_toml, validated
from edgebci.formats.recordings.mapping import load_mapping
from edgebci.formats.settings.section import Section
from edgebci.lab.training.recipe import Recipe, load_recipe
from edgebci.paradigms import listed

VERSION = 1
MAX_CASES = 100_000
_PERSON = "{person}"

_Name = Annotated[str, Meta(min_length=1, max_length=120)]


class _Method(Section, frozen=True):
    name: _Name
    recipe_file: str = ""
    set: dict[str, Any] = {}  # noqa: RUF012  (msgspec copies an empty default)


class _Comparison(Section, frozen=True):
    name: _Name
    recordings: str
    decoder: str
    methods: Annotated[tuple[_Name | _Method, ...], Meta(min_length=1)]
    train_on: Annotated[int, Meta(ge=1)] = 1
    map_file: str = ""
    set: dict[str, Any] = {}  # noqa: RUF012


class _Study(Section, frozen=True):
    version: Annotated[int, Meta(ge=1)]
    comparison: Annotated[tuple[_Comparison, ...], Meta(min_length=1)]


def _schema() -> type[_Study]:
    """`_Study`, with `decoder` held to the paradigms that can be scored."""
    literal: Any = Literal
    one: Any = defstruct(
        "_Comparison", [("decoder", literal[tuple(listed("scoring"))])], bases=(_Comparison,)
    )
    several: Any = Annotated[tuple[one, ...], Meta(min_length=1)]
    return cast(type[_Study], defstruct("_Study", [("comparison", several)], bases=(_Study,)))


@dataclass(frozen=True)
class Case:
    """One method on one person. It travels to a worker, so it holds absolute paths and no samples."""

    comparison: str
    method: str
    person: str
    decoder: str
    recipe: Recipe
    train: tuple[Path, ...]
    test: tuple[Path, ...]
    mapping: Path | None


@dataclass(frozen=True)
class Study:
    cases: list[Case]
    files: set[Path]  # all that it reads
    warnings: list[str]


def load_study(path: Path, data_dir: Path | None = None) -> Study:
    """Every name, recipe and pattern is checked here, before any work. Patterns start from `data_dir`."""
    table = read_toml(path)
    if isinstance(table.get("version"), int) and table["version"] > VERSION:
        raise BadInput(
            f"{path} is a version {table['version']} study, and this edgebci reads {VERSION}. Update edgebci."
        )
    comparisons = validated(table, _schema(), path).comparison
    _check_distinct([each.name for each in comparisons], f"{path}: two comparisons")
    study, folder = Study([], {path}, []), path.parent.absolute()
    for comparison in comparisons:
        try:
            _add(study, comparison, folder, data_dir.absolute() if data_dir else folder)
        except BadInput as error:
            raise BadInput(f"{path}, comparison {comparison.name!r}: {error}") from error
    return study


def _add(study: Study, comparison: _Comparison, folder: Path, data_dir: Path) -> None:
    methods = [
        _Method(each, set={f"{comparison.decoder}.method": each}) if isinstance(each, str) else each
        for each in comparison.methods
    ]
    _check_distinct([method.name for method in methods], "two methods")
    mapping = folder / comparison.map_file if comparison.map_file else None
    load_mapping(mapping)
    found, split = people(comparison.recordings, data_dir), comparison.train_on
    testable = {person: paths for person, paths in found.items() if paths[split:]}
    if not testable:
        raise BadInput(
            f"train_on is {split}, and nobody has a recording beyond that to test on. "
            f"Lower it, or check where {_PERSON} stands in `recordings`."
        )
    if left_out := [person for person in found if person not in testable]:
        study.warnings.append(f"{comparison.name}: left out, with nothing to test on: {', '.join(left_out)}.")
    if len(study.cases) + len(methods) * len(testable) > MAX_CASES:
        raise BadInput(f"the study has over {MAX_CASES:,} cases. Split it into several files.")
    for method in methods:
        recipe_file = folder / method.recipe_file if method.recipe_file else None
        recipe = load_recipe(recipe_file, _dotted(comparison.set) | _dotted(method.set))
        study.files.update(filter(None, (recipe_file, mapping)))
        for person, paths in testable.items():
            names = (comparison.name, method.name, person, comparison.decoder)
            study.cases.append(Case(*names, recipe, tuple(paths[:split]), tuple(paths[split:]), mapping))
    study.files.update(path for paths in found.values() for path in paths)


def _check_distinct(names: list[str], what: str) -> None:
    if twice := [name for name in names if names.count(name) > 1]:
        raise BadInput(f"{what} are named {twice[0]!r}. Give each its own name.")


def _dotted(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads `p300.method = ...` as a table within a table, and a recipe takes it as one key."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            {f"{key}.{name}": each for name, each in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
    return flat


def _counting_order(path: Path) -> list[Any]:
    """So that day2 comes before day10."""
    return [
        int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", path.as_posix()))
    ]


def people(pattern: str, data_dir: Path) -> dict[str, list[Path]]:
    """Each person's recordings, in order. `*` is any part of a name, and `{person}` as little as will match."""
    if pattern.count(_PERSON) != 1 or "**" in pattern or PurePosixPath(pattern).is_absolute():
        raise BadInput(
            f"cannot use recordings = {pattern!r}. Give a relative path with {_PERSON} once and any single *, "
            f'like "eeg/{_PERSON}_*.edf".'
        )
    parts = re.split(r"(\{person\}|\*)", PurePosixPath(pattern).as_posix())
    wild = {_PERSON: "([^/]+?)", "*": "[^/]*"}
    matcher = re.compile("".join(wild.get(part) or re.escape(part) for part in parts))
    wildcard = re.sub(
        r"\*+", "*", "".join("*" if part in wild else part.replace("[", "[[]") for part in parts)
    )
    found = defaultdict(list)
    for path in sorted(data_dir.glob(wildcard), key=_counting_order):
        match = matcher.fullmatch(path.relative_to(data_dir).as_posix())
        if match and path.is_file() and not path.name.startswith("."):
            found[match[1]].append(path)
    if not found:
        raise BadInput(
            f"no file in {data_dir} matches {pattern!r}. Correct it, or name the folder with --data."
        )
    return dict(found)
