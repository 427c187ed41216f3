"""Where compiled kernels are kept on disk, and when they are out of date."""

import getpass
import hashlib
import inspect
import os
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys


class CacheLocator:
    """Finds Numba's usual cache folder, but also treats a kernel as stale when something that it imports changes."""

    def __init__(self, usual: Any, module: str) -> None:
        self._usual, self._module = usual, module

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "CacheLocator | None":
        kinds = (
            caching.UserProvidedCacheLocator,
            caching.InTreeCacheLocator,
            caching.UserWideCacheLocator,
            _InTemporaryFolder,
        )
        usual = next(filter(None, (kind.from_function(function, file) for kind in kinds)), None)
        return usual and cls(usual, function.__module__)

    def get_source_stamp(self) -> str:
        return _source_digest(self._module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._usual, name)


class _InTemporaryFolder(caching.UserWideCacheLocator):  # type: ignore[misc]
    """The last choice, for a read-only installation and a user with no home folder to write to."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._subfolder = self.get_suitable_cache_subpath(file)

    def get_cache_path(self) -> str:
        return str(_private_folder() / self._subfolder)


@cache
def _private_folder() -> Path:
    """Cached code gets run, so a folder that somebody else could write to is refused, with an OSError."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"topogen-cache-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    about = folder.lstat()
    if os.name == "posix" and (about.st_uid != user or about.st_mode != stat.S_IFDIR | 0o700):
        raise PermissionError(f"{folder} is not private")
    return folder


def load_quickly(compiled: Any) -> None:
    """Skip the set-up of the compiler when a kernel is only loaded. That saves 0.4 s in every command.

    Numba has no setting for this. If its private names change, kernels still load in the usual way.
    """
    with suppress(AttributeError):
        usual, load = compiled._cache, compiled._cache._load_overload

        def load_overload(signature: Any, context: Any) -> Any:
            rtsys.initialize(context)
            try:
                return load(signature, context)
            except Exception:
                # The file is damaged, or an older version wrote it and it names modules that are gone.
                with suppress(OSError):
                    usual.flush()
                return None

        usual.load_overload = load_overload


@cache
def _source_digest(module: str) -> str:
    """A hash of a module's file, and of the kernels, numbers and named tuples that it imports by name."""
    digest = hashlib.sha256(Path(inspect.getfile(sys.modules[module])).read_bytes())
    for name, value in sorted(vars(sys.modules[module]).items()):
        if name.isupper() and isinstance(value, int | float):
            digest.update(repr(value).encode())
        elif isinstance(value, type):
            digest.update(repr(getattr(value, "_fields", None)).encode())
        elif type(value).__module__.startswith("numba."):
            home = getattr(inspect.unwrap(value), "__module__", module)
            if home != module and not home.startswith("numba."):
                digest.update(_source_digest(home).encode())
    return digest.hexdigest()
