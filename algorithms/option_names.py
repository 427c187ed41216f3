"""Names an option in a message as the caller spells it: ``--weight bytes`` or ``weight='bytes'``."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


class Spelling(NamedTuple):
    """On the command line, ``flags`` has each flag that is not simply its keyword with dashes. In Python it is None.

    ``function`` is the Python function that takes the options, if the user called another one.
    """

    flags: Mapping[str, str] | None = None
    function: str | None = None


_PYTHON = Spelling()
_spelling = ContextVar("spelling", default=_PYTHON)


def option(name: str, value: object = None, *, metavar: str | None = None) -> str:
    """The option with this Python keyword: alone, with a value, or with a word that stands for any value.

    >>> print(option("time_limit"), option("weight", "bytes"), option("degree", metavar="D"))
    `time_limit` weight='bytes' degree=D
    >>> with spelled(flags={}):
    ...     print(option("time_limit"), option("weight", "bytes"), option("header", False))
    --time-limit --weight bytes --no-header
    """
    flags, function = _spelling.get()
    if flags is not None:
        flag = flags.get(name, usual_flag(name))
        if isinstance(value, bool):
            return flag if value else flag.replace("--", "--no-", 1)
        return flag if value is None and metavar is None else f"{flag} {metavar or value}"
    if value is None and metavar is None:
        return f"{function}'s `{name}`" if function else f"`{name}`"
    keyword = f"{name}={metavar or repr(value)}"
    return f"{function}(..., {keyword})" if function else keyword


def limit_options() -> str:
    return f"{option('degree', metavar='D')} or {option('ports', metavar='P')}"


def usual_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def is_command_line() -> bool:
    return _spelling.get().flags is not None


@contextmanager
def spelled(*, flags: Mapping[str, str] | None = None, function: str | None = None) -> Iterator[None]:
    """Inside this block, spell options as flags, or as the keywords of another function. Earlier flags remain."""
    earlier = _spelling.get().flags
    token = _spelling.set(Spelling(earlier if flags is None else {**(earlier or {}), **flags}, function))
    try:
        yield
    finally:
        _spelling.reset(token)


def keeping_spelling(function: Callable[..., Result]) -> Callable[..., Result]:
    """Wrap a function that will run in another process or thread, so that it spells options as we do now."""
    return partial(_call, _spelling.get(), function)


def _call(spelling: Spelling, function: Callable[..., Result], /, *arguments: Any) -> Result:
    with spelled(flags=spelling.flags, function=spelling.function):
        return function(*arguments)
