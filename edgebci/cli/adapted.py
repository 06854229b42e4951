"""`edgebci adapted`: see or forget what the chair has learned."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from edgebci.formats.errors import BadInput, EdgeBciError
from edgebci.formats.settings import DEFAULT_PATH, load_settings

app = typer.Typer(help="See or forget what the chair has learned about its rider.", no_args_is_help=True)

_Config = Annotated[Path, typer.Option(help="The chair's settings file.")]


@app.command()
def show(
    config: _Config = DEFAULT_PATH,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List what has been learned, newest bundle first."""
    from edgebci.formats.adapted import bundle_folders

    root = _state_dir(config)
    try:
        folders = bundle_folders(root) if root.exists() else []
        files = [path for folder in folders for path in sorted(folder.iterdir())]
        rows = [_describe(path) for path in files if path.suffix in (".state", ".unusable")]
    except OSError as error:
        raise _refused(root, error) from error
    if as_json:
        print(json.dumps({"state_dir": str(root), "adapted": rows}))
        return
    if not rows:
        print(f"Nothing has been learned yet ({root}).")
    for row in rows:
        summary = row.get("problem") or (
            "{method} for {rider!r}, revision {revision} after {lessons} lessons, saved {saved}".format(**row)
        )
        print(f"bundle {row['bundle'][:12]}  {row['decoder']}: {summary}")


@app.command()
def reset(config: _Config = DEFAULT_PATH) -> None:
    """Forget it all. A running chair goes back to its bundle's own weights, between two selections."""
    from edgebci.formats import adapted as store

    root = _state_dir(config)
    try:
        count = store.reset(root) if root.exists() else 0
    except OSError as error:
        raise _refused(root, error) from error
    if count:
        print(f"Forgot what was learned for {count} bundle{'s' * (count > 1)}.")
    else:
        print(f"There was nothing to forget ({root}).")


def _state_dir(config: Path) -> Path:
    return Path(load_settings(config).learning.state_dir)


def _describe(path: Path) -> dict[str, Any]:
    from edgebci.formats.adapted import read_saved

    row: dict[str, Any] = {"bundle": path.parent.name, "decoder": path.stem}
    if path.suffix == ".unusable":
        return row | {"problem": f"{path} could not be used, and was set aside."}
    try:
        saved = read_saved(path)
    except BadInput as error:
        return row | {"problem": str(error)}
    when = datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat(timespec="seconds")
    return (
        row
        | {name: getattr(saved, name) for name in ("rider", "method", "revision", "lessons")}
        | {"saved": when}
    )


def _refused(root: Path, error: OSError) -> EdgeBciError:
    return EdgeBciError(
        f"Cannot use {root}: {error.strerror}. Check learning.state_dir, and run this as the service's user "
        "or with sudo."
    )
