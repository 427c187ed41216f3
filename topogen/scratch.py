"""Hidden folders for files that are still being written. None stays for ever, even if we are killed."""

import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType

from emulation.sandbox.sudo import give_to_user, make_folders

PREFIX, SUFFIX = ".topogen-", ".partial"
# An empty folder that is younger than this may be about to get its lock.
SECONDS_TO_LOCK = 60


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new folder in ``parent``. It is locked, so one without a lock is left over from a killed process."""
    make_folders(parent)
    for folder in parent.glob(f"{PREFIX}{'?' * 8}{SUFFIX}"):
        _remove_if_abandoned(folder)
    with ExitStack() as stack:
        stack.enter_context(_tidying_before_the_end())
        folder = Path(tempfile.mkdtemp(SUFFIX, PREFIX, parent))
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        with suppress(OSError):
            stack.enter_context(_locked(folder))
        give_to_user(folder)
        yield folder


def _remove_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        is_used = any(folder.iterdir()) or time.time() - folder.stat().st_mtime > SECONDS_TO_LOCK
        if is_used:
            with _locked(folder):
                shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Raises OSError if the folder is locked already, or cannot be. The lock ends with its process."""
    if sys.platform == "win32":
        raise OSError("folders have no locks here")
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _tidying_before_the_end() -> Iterator[None]:
    """If a signal would end the process inside this block, leave the block first."""
    ending = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    unhandled = [number for number in ending if is_main and signal.getsignal(number) == signal.SIG_DFL]
    received = []

    def leave(number: int, frame: FrameType | None) -> None:
        received.append(number)
        raise SystemExit

    for number in unhandled:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in unhandled:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
