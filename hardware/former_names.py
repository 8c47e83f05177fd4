"""Keeps programs working that import a name from the folder where a release once listed it."""

import importlib
from collections.abc import Callable
from typing import Any


def now_in_compiler(folder: str, *names: str) -> Callable[[str], Any]:
    """A `__getattr__` for the folder. It looks late, as the compiler imports that folder."""

    def look_up(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {folder!r} has no attribute {name!r}")
        return getattr(importlib.import_module("hardware.compiler"), name)

    return look_up
