"""Writes several options in a message, so that the user can paste them as they are."""

from algorithms.option_names import is_command_line, option


class _Placeholder(str):
    """A word that stands for any value, and so has no quotes in Python."""

    def __repr__(self) -> str:
        return str(self)


ANY_COLUMN = _Placeholder("COL")


def together(**values: object) -> str:
    """Options that must all be given.

    >>> print(together(source=2, target=ANY_COLUMN, weight="records"))
    source=2, target=COL, weight='records'
    """
    if is_command_line():
        return " ".join(option(name, value) for name, value in values.items())
    first, *others = values
    keywords = "".join(f", {name}={values[name]!r}" for name in others)
    return option(first, metavar=repr(values[first]) + keywords)
