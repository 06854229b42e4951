"""A mapping file to start from, for `info --suggest-map`."""

import json
from collections import Counter
from typing import Any

import msgspec

from edgebci.formats.recordings.mapping import Mapping, is_ours
from edgebci.formats.recordings.reader import Inspection

_HELP = """\
# Fill in what each marker means; "" drops it. For example:
#   "trial/3"  a selection starts, with item 3 as its target     "flash/3"  item 3 lights up
#   "flash/target", "flash/nontarget"                             "feedback/error", "feedback/correct"
#   { to = "ssvep/13", duration_s = 5 }                           { to = "rest", until = "ANOTHER MARKER" }"""


def suggest_mapping(found: Inspection, given: Mapping) -> str:
    """What `given` says already, and a line for each marker that still has no meaning, with its count."""
    table = _set_keys(msgspec.to_builtins(given))
    sections = {name: table.pop(name, {}) for name in ("matlab", "channels", "markers")}
    lines = ["# Check it with: edgebci info RECORDING --map THIS_FILE", *_entries(table)]
    if not given.marker_column:
        lines += [f"# marker_column = {_toml(label)}  # it holds steps" for label in found.stepped_channels]
    if sections["matlab"]:
        lines += ["", "[matlab]", *_entries(_set_keys(sections["matlab"]))]
    lines += [
        "",
        "[channels]",
        '# theirs = ours, or "" to leave one out',
        *_entries(sections["channels"], True),
    ]
    lines += [
        f"# {_toml(n)} = {_toml(n)}" for n in found.recording.channels if n not in given.channels.values()
    ]
    lines += ["", "[markers]", _HELP, *_entries(sections["markers"], True)]
    counts = Counter(a.text for a in found.recording.annotations if not is_ours(a.text))
    for text in sorted(counts, key=lambda text: (len(text), text)):
        # A * would make a pattern of it, which could swallow other markers.
        lines.append(
            f'{"# " * ("*" in text)}{_toml(text)} = ""  # {counts[text]} time{"s" * (counts[text] > 1)}'
        )
    return "\n".join(lines) + "\n"


def _set_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value or key == "to"}


def _entries(table: dict[str, Any], quoted: bool = False) -> list[str]:
    return [f"{_toml(key) if quoted else key} = {_toml(value)}" for key, value in table.items()]


def _toml(value: Any) -> str:
    """Texts come from the file, and must stay texts: on one line, and unable to steer a terminal."""
    if isinstance(value, dict):
        return f"{{ {', '.join(_entries(_set_keys(value)))} }}"
    return "".join(
        c if c.isprintable() else f"\\U{ord(c):08X}" for c in json.dumps(value, ensure_ascii=False)
    )
