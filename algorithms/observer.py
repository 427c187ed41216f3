"""Lets a long job report its progress without printing."""

import sys
import warnings

WARNING_PREFIX = "warning: "
_PACKAGES = ("algorithms", "emulation", "topogen")


class Observer:
    """Receives the progress of a long job. This class ignores it; write a subclass to show it.

    Examples:
        >>> class Printer(Observer):
        ...     def note(self, text):
        ...         print(text)
        >>> Printer().note("Reading the trace.")
        Reading the trace.
    """

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        """Called as a task advances.

        Args:
            task: The name of the task.
            done: How much of it is done.
            total: How much there is in all, or None if that is not known yet.
            detail: A short text to show beside the progress.
        """

    def note(self, text: str) -> None:
        """Called with a message that the user should see now, such as a warning."""


class TopogenWarning(UserWarning):
    """Something in the input may not be what the user meant. Raised when a call has no observer.

    Examples:
        >>> warnings.simplefilter("default", TopogenWarning)
    """


class _WarningRaiser(Observer):
    def note(self, text: str) -> None:
        if text.startswith(WARNING_PREFIX):
            warnings.warn(text.removeprefix(WARNING_PREFIX), TopogenWarning, stacklevel=_outside_topogen())


def _outside_topogen() -> int:
    """The stack level of the user's own call, so that Python shows that line with the warning."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    return level


SILENT = Observer()
# The default of every public function.
WARNINGS_ONLY: Observer = _WarningRaiser()
