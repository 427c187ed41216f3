"""How many packets a sample stands for. Most exporters give one rate, and IPFIX has other ways (RFC 5477)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats
from topogen.readers.columns.column_names import SAMPLING_RATES, ColumnNames


def _taken_and_left(taken: Floats, left: Floats) -> Floats:
    return (taken + left) / taken


# The names of the columns, the rate that they give, and its formula for the user. The first that fits is used.
SCHEMES: tuple[tuple[tuple[str, ...], Callable[..., Floats], str], ...] = (
    (("samplingpacketinterval", "samplingpacketspace"), _taken_and_left, "(interval + space) / interval"),
    (("samplingtimeinterval", "samplingtimespace"), _taken_and_left, "(interval + space) / interval"),
    (("samplingsize", "samplingpopulation"), lambda size, whole: whole / size, "population / size"),
    (("samplingprobability",), np.reciprocal, "1 / probability"),
    *(((name,), np.asarray, "") for name in SAMPLING_RATES),
)


class Factor(NamedTuple):
    """What each weight is multiplied by. ``rate`` is None for a column that is not a sampling rate."""

    columns: tuple[int, ...]
    rate: Callable[..., Floats] | None = None
    formula: str = ""


def sampling_rates(names: ColumnNames) -> list[Factor]:
    found = []
    for wanted, rate, formula in SCHEMES:
        columns = tuple(column for column in map(names.find, wanted) if column is not None)
        if len(columns) == len(wanted):
            found.append(Factor(columns, rate, formula))
    return found


def factor_of(names: ColumnNames, column: int) -> Factor:
    """The factor that the user means by this column."""
    return next((rate for rate in sampling_rates(names) if column in rate.columns), Factor((column,)))
