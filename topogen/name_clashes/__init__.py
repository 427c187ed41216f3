"""Lets topogen run beside a user's own module that is named ``algorithms``, ``controller`` or ``emulation``.

Python has one module for each name. If the user has one of our names, that module shows our package to topogen's
code, and the user's module to all other code. Without such a clash, nothing here changes anything.
"""

import importlib
import os
import pkgutil
import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

PACKAGES = ("algorithms", "controller", "emulation")

_ROOT = Path(__file__).parents[2]
_OUR_CODE = tuple(f"{_ROOT / package}{os.sep}" for package in (*PACKAGES, "topogen"))
# A worker or a sandbox copies our search path, and may import one of PACKAGES first. The modules in this folder
# come before the user's there, and import topogen.
_SEARCH_PATH = str(Path(__file__).with_name("search_path"))
# topogen runs these only in a process of their own, so the user's folder may have files with these names.
_NEVER_IMPORTED = {"controller.__main__", "controller.app"}

_ours: dict[str, ModuleType] = {}
_not_run_yet: set[str] = set()


class _SharedModule(ModuleType):
    """The user's module. Unless it was imported before topogen, its code runs when it is first used."""

    def __getattribute__(self, key: str) -> Any:
        own = super().__getattribute__("__dict__")
        name = own["__name__"]
        if key != "__class__" and _is_called_by_topogen():
            return getattr(_ours[name], key)
        if key == "__path__":
            return _shared_path(name, list(own.get("__path__", ())))
        if name in _not_run_yet and _may_define(own, key):
            _run_once(own)
        try:
            return super().__getattribute__(key)
        except AttributeError:
            if key.startswith("__") or not hasattr(_ours[name], key):
                raise
            return getattr(_ours[name], key)

    def __setattr__(self, key: str, value: Any) -> None:
        own = super().__getattribute__("__dict__")
        is_submodule = isinstance(value, ModuleType) and value.__name__ == f"{own['__name__']}.{key}"
        if is_submodule and _is_ours(value.__spec__):
            setattr(_ours[own["__name__"]], key, value)
            return
        if not key.startswith("__") and not is_submodule:
            _run_once(own)
        super().__setattr__(key, value)

    def __dir__(self) -> list[str]:
        _run_once(own := super().__getattribute__("__dict__"))
        return list(own)


def share_names() -> None:
    """Make our packages importable, whatever else has their names. Raises ImportError if that cannot be done."""
    if _ours:
        return
    theirs = {name: module for name in PACKAGES if (module := _their_module(name))}
    if not theirs and _SEARCH_PATH not in sys.path:
        return
    folders = {name: list(getattr(module, "__path__", ())) for name, module in theirs.items()}
    clashes = [clash for name in theirs for clash in _clashes(name, folders[name]).items()]
    for submodule, file in clashes:
        if submodule in sys.modules and not _is_ours(sys.modules[submodule].__spec__):
            raise ImportError(
                f"{file} is in the way: topogen needs its own {submodule}; rename it, or its folder"
            )
    for name in PACKAGES:
        _ours[name] = _our_package(name)
        if name in theirs:
            if sys.modules.get(name) is not theirs[name]:
                _not_run_yet.add(name)
            theirs[name].__class__ = _SharedModule
        sys.modules[name] = theirs.get(name, _ours[name])
    if _SEARCH_PATH not in sys.path:
        sys.path.insert(0, _SEARCH_PATH)
    for submodule, file in clashes:
        category = importlib.import_module("algorithms.observer").TopogenWarning
        problem = f"{file} cannot be imported, because topogen needs its own {submodule}"
        warnings.warn(f"{problem}; rename it, or its folder", category, stacklevel=3)


def reload_shared(name: str) -> None:
    """``importlib.reload`` finds our module on the search path. Run the user's in its place, as they meant."""
    module = sys.modules.get(name)
    if isinstance(module, _SharedModule) and (spec := _their_spec(name)):
        own = ModuleType.__getattribute__(module, "__dict__")
        if str(own.get("__file__")).startswith(_SEARCH_PATH):
            own.update(__spec__=spec, __loader__=spec.loader, __file__=spec.origin, __package__=spec.parent)
            _not_run_yet.add(name)
            _run_once(own)


def _their_module(name: str) -> ModuleType | None:
    loaded = sys.modules.get(name)
    if loaded is not None and not _is_ours(getattr(loaded, "__spec__", None)):
        return loaded
    spec = _their_spec(name)
    return module_from_spec(spec) if spec else None


def _their_spec(name: str) -> ModuleSpec | None:
    """The user's module or folder of modules, if it comes before our package on the search path."""
    before = []
    for entry in sys.path:
        if Path(entry).resolve() == _ROOT.resolve():
            break
        if entry != _SEARCH_PATH:
            before.append(entry)
    spec = PathFinder.find_spec(name, before)
    if spec is None or spec.origin:
        return spec
    # A folder without __init__.py. Its own path object would search again later, and find our package.
    folders = spec.submodule_search_locations = list(vars(spec.submodule_search_locations)["_path"])
    return spec if any(next(Path(folder).glob("*.py"), None) for folder in folders) else None


def _our_package(name: str) -> ModuleType:
    loaded = sys.modules.get(name)
    if loaded is not None and getattr(loaded, "__file__", None) == str(_ROOT / name / "__init__.py"):
        return loaded
    spec = PathFinder.find_spec(name, [str(_ROOT)])
    assert spec
    assert spec.loader
    spec.loader.exec_module(package := module_from_spec(spec))
    return package


def _clashes(name: str, folders: list[str]) -> dict[str, Path]:
    """The files in the user's folders that have the name of a module that we need."""
    needed = {
        f"{name}.{module.name}" for module in pkgutil.iter_modules([str(_ROOT / name)])
    } - _NEVER_IMPORTED
    return {
        f"{name}.{module.name}": Path(folder, module.name if module.ispkg else f"{module.name}.py")
        for folder in folders
        for module in pkgutil.iter_modules([folder])
        if f"{name}.{module.name}" in needed
    }


def _shared_path(name: str, theirs: list[str]) -> list[str]:
    ours = list(_ours[name].__path__)
    return ours + theirs if theirs and _clashes(name, theirs) else theirs + ours


def _may_define(own: dict[str, Any], key: str) -> bool:
    """Whether to run the user's code to look for ``key``. A sandbox asks for our submodules, and must not run it."""
    if key.startswith("__"):
        return key in ("__all__", "__version__")
    spec = own["__spec__"]
    is_our_submodule = hasattr(_ours[spec.name], key)
    return not is_our_submodule or bool(spec.origin and key in spec.loader.get_code(spec.name).co_names)


def _run_once(own: dict[str, Any]) -> None:
    if (name := own["__name__"]) in _not_run_yet:
        _not_run_yet.remove(name)
        try:
            if own["__spec__"].origin:
                exec(own["__spec__"].loader.get_code(name), own)
        except BaseException:
            _not_run_yet.add(name)
            raise


def _is_ours(spec: ModuleSpec | None) -> bool:
    return bool(spec and spec.origin and spec.origin.startswith(_OUR_CODE))


def _is_called_by_topogen() -> bool:
    frame: FrameType | None = sys._getframe(1).f_back
    while frame and frame.f_globals.get("__name__", "").startswith(("importlib", "_frozen_importlib")):
        frame = frame.f_back
    return frame is not None and str(frame.f_globals.get("__file__")).startswith(_OUR_CODE)
