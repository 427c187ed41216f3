"""How the tables and figures of ``compare`` look. These options repeat no run."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from algorithms.errors import InputError
from algorithms.option_names import option
from algorithms.options import Option, Options

PAPER = "Tables and figures"
# In inches. These are ACM's and USENIX's; IEEE's columns are a little wider.
WIDTHS = {"one-column": 3.33, "two-column": 7.0}
DEFAULT_WIDTH = "two-column"
NARROWEST, WIDEST = 3, 20
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27}


def _inches(width: Any) -> float:
    """Zero if this is no width.

    >>> _inches("one-column"), _inches("12.7cm"), _inches("wide")
    (3.33, 5.0, 0.0)
    """
    if length := re.fullmatch(rf"([0-9]+\.?[0-9]*) ?({'|'.join(_PER_INCH)})", str(width)):
        return float(length[1]) / _PER_INCH[length[2]]
    return WIDTHS.get(str(width), 0.0)


def _width(name: str, width: Any) -> str:
    if not NARROWEST <= _inches(width) <= WIDEST:
        raise InputError(
            f"{name} is {width!r}; give {', '.join(WIDTHS)}, "
            f"or a length from {NARROWEST}in to {WIDEST}in, such as 12.2cm"
        )
    return str(width)


def _names(name: str, names: Any) -> dict[str, str]:
    if isinstance(names, Mapping):
        pairs = [(str(old), str(new)) for old, new in names.items()]
    else:
        listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        pairs = [str(each).partition("=")[::2] for each in listed]
    for old, new in pairs:
        if not new.strip():
            raise InputError(f"{name} has no new name for {old!r}; give both, as in 'anneal=Ours'")
    return {old.strip(): new.strip() for old, new in pairs}


@dataclass(frozen=True)
class PaperOptions(Options):
    figure_width: Annotated[
        str, Option(PAPER, "WIDTH", f"{', '.join(WIDTHS)}, or a length such as 12.2cm.", _width)
    ] = DEFAULT_WIDTH
    names: Annotated[
        Any,
        Option(
            PAPER,
            "OLD=NEW",
            "Show an algorithm, a topology or a trace under another name.",
            _names,
            flag="--name",
            repeatable=True,
        ),
    ] = ()

    @property
    def inches(self) -> float:
        return _inches(self.figure_width)

    @property
    def fits_a_column(self) -> bool:
        return self.inches < 1.2 * WIDTHS["one-column"]

    def shown(self, name: str) -> str:
        return str(self.names.get(name, name))

    def check_names(self, networks: Collection[str], traces: Collection[str]) -> None:
        for name in self.names:
            if name not in networks and name not in traces:
                raise InputError(
                    f"{option('names')} has {name!r}, which is not in this sweep; "
                    f"choose from {', '.join([*traces, *networks])}"
                )
        for names in networks, traces:
            owners: dict[str, str] = {}
            for name in names:
                if (owner := owners.setdefault(self.shown(name), name)) != name:
                    raise InputError(
                        f"{option('names')} shows both {owner!r} and {name!r} as {self.shown(name)!r}; rename one"
                    )
