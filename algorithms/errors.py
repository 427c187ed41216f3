"""The errors that a user can cause or fix."""


class TopogenError(Exception):
    """The base class of topogen's errors. The message says what is wrong, and how to fix it.

    Attributes:
        exit_code: The status with which the command line exits.

    Examples:
        >>> [error.exit_code for error in (TopogenError, InputError, NoDesignError, MachineError)]
        [1, 2, 3, 4]
    """

    exit_code = 1


class InputError(TopogenError):
    """A file or an option is wrong. The exit code is 2."""

    exit_code = 2


class AlgorithmError(InputError):
    """A user's own algorithm crashed, or returned something that is no network. The exit code is 2."""


class NoDesignError(TopogenError):
    """The algorithm found no design within the limits. The exit code is 3."""

    exit_code = 3


class MachineError(TopogenError):
    """This machine lacks a program, a permission or a resource that the job needs. The exit code is 4."""

    exit_code = 4
