"""Every failure that a user can cause or mend. The command line exits with ``exit_code``."""


class TopogenError(Exception):
    """The root of topogen's exceptions. The message names the cause and the mend."""

    exit_code = 1


class InputError(TopogenError):
    """A file or an option is wrong."""

    exit_code = 2


class NoDesignError(TopogenError):
    """The algorithm has no design within the limits."""

    exit_code = 3


class MachineError(TopogenError):
    """This machine lacks a program, a right or a resource that the job needs."""

    exit_code = 4
