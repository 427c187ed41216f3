"""Lets a long job report its progress without printing."""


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


SILENT = Observer()
