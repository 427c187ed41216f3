"""How long jobs tell their caller what is happening, without printing."""


class Observer:
    """Ignores everything. Subclass it to show progress."""

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        """``task`` has got through ``done`` of ``total``; the total is None while it is unknown."""

    def note(self, text: str) -> None:
        """Something that the user should know now, such as a warning or an expected duration."""


SILENT = Observer()
