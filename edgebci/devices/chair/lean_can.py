"""Imports python-can without its log files and asyncio helpers, which would hold 4 MB of the control process."""

import importlib
import sys
from functools import partial
from types import ModuleType

_DEFERRED = ("can.io", "can.listener", "can.notifier", "can.thread_safe_bus")


def import_can() -> None:
    """Call it before anything else imports `can`. What is left out is still imported when it is first used."""
    if "can" in sys.modules:
        return
    homes: dict[str, str] = {}

    def note(home: str, name: str) -> None:
        if name.startswith("__"):
            raise AttributeError(name)
        homes[name] = home

    def fetch(name: str) -> object:
        if f"can.{name}" in _DEFERRED:
            return importlib.import_module(f"can.{name}")
        if name not in homes:
            raise AttributeError(f"module 'can' has no attribute {name!r}")
        return getattr(importlib.import_module(homes[name]), name)

    for home in _DEFERRED:
        sys.modules[home] = ModuleType(home)
        vars(sys.modules[home])["__getattr__"] = partial(note, home)
    try:
        names = vars(importlib.import_module("can"))
    finally:
        for home in _DEFERRED:
            del sys.modules[home]
    for name in homes:
        names.pop(name, None)
    names["__getattr__"] = fetch
