"""Under sudo, gives the files that we write to the user who typed the command."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

_SOURCE_ROOT = Path(__file__).parents[2]
_PACKAGES = "algorithms", "controller", "emulation", "topogen"


class User(NamedTuple):
    uid: int
    gid: int


def sudo_user() -> User | None:
    """The user who called sudo, or None if this process is not root through sudo."""
    ids = [os.environ.get(name, "") for name in ("SUDO_UID", "SUDO_GID")]
    if not all(text.isdecimal() for text in ids) or sys.platform == "win32" or os.geteuid() != 0:
        return None
    return User(*map(int, ids)) if int(ids[0]) else None


def give_to_user(path: Path, replaces: Path | None = None) -> None:
    """Give away a file or folder that we made, if the user could have made it too. A file in /etc stays root's."""
    if not (user := sudo_user()):
        return
    with suppress(OSError):  # Some file systems have no owners.
        made, folder = path.lstat(), path.parent.stat()
        may_write = folder.st_uid == user.uid or folder.st_mode & stat.S_IWOTH
        may_write = may_write or (folder.st_mode & stat.S_IWGRP and folder.st_gid in _groups(user))
        was_theirs = replaces is not None and replaces.exists() and replaces.stat().st_uid == user.uid
        if made.st_uid == 0 and (may_write or was_theirs):
            group = made.st_gid if folder.st_mode & stat.S_ISGID else user.gid
            os.chown(path, user.uid, group, follow_symlinks=False)


def make_folders(folder: Path) -> None:
    """Create a folder and its parents, as the user's."""
    missing = [each for each in (*reversed(folder.parents), folder) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for each in missing:
        give_to_user(each)


@contextmanager
def returning_caches() -> Iterator[None]:
    """After the block, give the user the caches that Python and our libraries wrote in the user's folders."""
    if not (user := sudo_user()):
        yield
        return
    os.environ["PYTHONDONTWRITEBYTECODE"] = "1"  # We cannot tell what our child processes import.
    try:
        yield
    finally:
        for folder in sorted(_bytecode_folders()):
            _give_all(user, [folder, *folder.glob("*")])
        for folder in _library_folders():
            _give_all(user, [*([folder.parent] if folder.parent.name.startswith(".") else []), folder])
            _give_all(user, sorted(folder.rglob("*")))


def _give_all(user: User, paths: Iterable[Path]) -> None:
    """We may not have made these, so only those in the user's own folders change hands."""
    for path in paths:
        with suppress(OSError):
            if path.parent.stat().st_uid == user.uid:
                give_to_user(path)


def _bytecode_folders() -> set[Path]:
    """Numba keeps its compiled code in these folders too."""
    files = [getattr(module, "__dict__", {}).get("__cached__") for module in list(sys.modules.values())]
    folders = {Path(file).parent for file in files if isinstance(file, str)}
    folders.update(*((_SOURCE_ROOT / package).rglob("__pycache__") for package in _PACKAGES))
    return {folder for folder in folders if folder.name == "__pycache__"}


def _library_folders() -> list[Path]:
    """These are the user's only if sudo kept the environment, as ``sudo -E`` does."""
    home = Path(os.environ.get("HOME", "/root"))
    cache = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache")
    config = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config")
    chosen = [Path(os.environ[name]) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR") if os.environ.get(name)]
    names = "numba", "matplotlib", "fontconfig", "scapy"
    return [*(base / name for base in (cache, config) for name in names), *chosen]


def home_folder() -> Path:
    """The home of the user who typed the command. sudo usually sets HOME to root's."""
    if user := sudo_user():
        import pwd

        with suppress(KeyError):
            return Path(pwd.getpwuid(user.uid).pw_dir)
    return Path.home()


def _groups(user: User) -> list[int]:
    return os.getgrouplist(os.environ.get("SUDO_USER", ""), user.gid)
