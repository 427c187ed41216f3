"""The error for a run that started and then failed."""

from algorithms.errors import MachineError


class EmulationError(MachineError):
    """A part of the emulation crashed or stopped answering. The message ends with the path of the log."""
