"""How an option is declared and checked. Each is declared once, as a field of a class of options.

The command line, the Python functions and the manual's list of options are all made from these fields.
"""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, TypeVar

from algorithms.errors import InputError
from algorithms.option_names import option

MOST_PORTS = 1_000_000

# Gets the option's name for the user, and a value. Returns the value in its usual form, or raises InputError.
Check = Callable[[str, Any], Any]
Group = TypeVar("Group", bound="Options")


def check_count(name: str, value: Any, least: int, most: int = MOST_PORTS) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from {least} to {most:,}")
    return int(value)


@dataclass(frozen=True)
class Count:
    """Checks a whole number."""

    least: int
    most: int = MOST_PORTS

    def __call__(self, name: str, value: Any) -> int:
        return check_count(name, value, self.least, self.most)


@dataclass(frozen=True)
class Number:
    """Checks a finite number. ``wanted`` says in words which ones it ``accepts``."""

    accepts: Callable[[float], bool]
    wanted: str

    @classmethod
    def between(cls, least: float, most: float) -> "Number":
        return cls(lambda value: least <= value <= most, f"a number from {least:g} to {most:g}")

    def __call__(self, name: str, value: Any) -> float:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and abs(value) <= sys.float_info.max and self.accepts(value)):
            raise InputError(f"{name} is {value!r}; give {self.wanted}")
        return float(value)


@dataclass(frozen=True)
class Choice:
    """Checks a name. ``names`` may be a table, which can grow later."""

    names: Iterable[str]

    def __call__(self, name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in self.names:
            raise InputError(f"{name} is {value!r}; choose from {', '.join(self.names)}")
        return value


def yes_or_no(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}; give True or False")
    return bool(value)


def file_path(name: str, value: Any) -> Any:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} is {value!r}; give the path of a file")
    return value


def unchanged(name: str, value: Any) -> Any:
    """For a value that can only be checked where it is used."""
    return value


class Option(NamedTuple):
    """What users see of an option. ``--help`` shows it under its ``heading``.

    ``flag`` is needed only if it is not the keyword with dashes. ``file`` says that the value is a file, which is
    "read" or "written". A ``repeatable`` flag can be given several times.
    """

    heading: str
    metavar: str
    help: str
    check: Check = unchanged
    flag: str | None = None
    file: Literal["read", "written"] | None = None
    repeatable: bool = False


class Declared(NamedTuple):
    option: Option
    default: Any


@dataclass(frozen=True)
class Options:
    """The base of every class of options. A field such as ``Annotated[int, Option(...)]`` is an option."""

    def __post_init__(self) -> None:
        for name, (declaration, default) in self.declared().items():
            value = getattr(self, name)
            if value is not None or default is not None:
                object.__setattr__(self, name, declaration.check(option(name), value))
        self.check()

    def check(self) -> None:
        """Raise InputError if the options do not go together."""

    @classmethod
    def declared(cls) -> dict[str, Declared]:
        return {
            field.name: Declared(mark, field.default)
            for field in fields(cls)
            for mark in getattr(field.type, "__metadata__", ())
            if isinstance(mark, Option)
        }

    @classmethod
    def offered(cls) -> dict[str, Declared]:
        """All that a user can give. A subclass may add options from a table."""
        return cls.declared()

    @classmethod
    def of(cls: type[Group], arguments: Mapping[str, Any]) -> Group:
        """Take these options from the arguments of a function, which may have others too."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls) if field.name in arguments})

    @property
    def inputs(self) -> tuple[Any, ...]:
        """The values that may name files to read. No output may replace those."""
        kinds = {name: declared.option.file for name, declared in self.declared().items()}
        return tuple(getattr(self, name) for name, kind in kinds.items() if kind == "read")

    def is_given(self, name: str) -> bool:
        """Whether an option differs from its default."""
        value, default = getattr(self, name), self.declared()[name].default
        return value is not None if default is None else bool(value != default)

    def refuse(self, name: str, reason: str, *others: str) -> None:
        """Raise InputError if this option is given together with one of the others."""
        if self.is_given(name) and (clashing := list(filter(self.is_given, others))):
            raise InputError(f"{option(name)} {reason}; leave out {' and '.join(map(option, clashing))}")


SEARCH, ROUTES, RACKS = "Algorithm and search", "Routing options", "Racks and cables"
SEED = Option(SEARCH, "N", "The random seed. The same seed gives the same result.", Count(0, 2**63 - 1))
TIME_LIMIT = Option(
    SEARCH,
    "S",
    "Search for S seconds, not for a fixed effort. It also limits the search for balanced routes.",
    Number(lambda seconds: seconds > 0, "a number of seconds above 0"),
)
