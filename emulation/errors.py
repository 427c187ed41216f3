"""The failure of a run that had started."""

from algorithms.errors import MachineError


class EmulationError(MachineError):
    """A part of the emulation died, hung or refused. The message ends with the place of the log."""
