"""Pickles outlive the layout of the package.

A pickle names each class and function by its module. New ones name the public package. Those of releases 0.1 and 0.2
name private modules, so each of these still answers for the public names, whether or not it exists today.
"""

from __future__ import annotations

import dataclasses
import importlib
import inspect
import sys
from types import ModuleType
from typing import Any

from ._checked import SidedLabels
from ._messages import Text

# Closed lists, since no later release writes a private name. A package comes before its modules.
_RELEASED_MODULES = {
    "sspr_fast": """_coefficients _ensemble _errors _generators _network _result _rewire io._archive io._read io._steps
        io._tables io._write path path._replay path._steps path._sweep path._trace target target._bounds target._ranges
        _api._assortativity _api._bounds _api._ensemble _api._from_strengths _api._generators _api._null_test
        _api._rewire _api._sample _api._shuffle _core._candidate _core._checked _core._coefficients _core._errors
        _core._messages _core._network _core._steps _methods._ranges _methods.chain._diagnostics _path._replay
        _path._sweep _path._trace""",
    "sspr_fast.baselines": "_compare _greedy _metropolis _ranges _run",
}
_RELEASED_PRIVATE = {"SidedLabels": SidedLabels, "Text": Text, "NotApplicable": ValueError}


def publish(package: str) -> None:
    """Make `package`, which has just imported its public names, their home."""
    public = {name: getattr(sys.modules[package], name) for name in sys.modules[package].__all__}
    for thing in public.values():
        if dataclasses.is_dataclass(thing):
            thing.__setstate__ = _restore  # type: ignore[union-attr]
        for part in (thing, *filter(inspect.isfunction, vars(thing).values())):  # doctest follows a method's module
            part.__module__ = package

    def find(name: str) -> Any:
        if name not in public | _RELEASED_PRIVATE:
            raise AttributeError(f"this module of {package} has no attribute {name!r}")
        return (public | _RELEASED_PRIVATE)[name]

    for name in (f"{package}.{module}" for module in _RELEASED_MODULES[package].split()):
        try:
            module = importlib.import_module(name)
        except ModuleNotFoundError:
            module = sys.modules[name] = ModuleType(name)
        vars(module).setdefault("__getattr__", find)


def _restore(self: Any, state: dict[str, Any]) -> None:
    """A field that is newer than the pickle takes its default. Then the object is completed as a new one is."""
    for field in dataclasses.fields(self):
        if field.name not in state and field.default_factory is not dataclasses.MISSING:
            vars(self)[field.name] = field.default_factory()
    vars(self).update(state)
    if hasattr(self, "__post_init__"):
        self.__post_init__()
