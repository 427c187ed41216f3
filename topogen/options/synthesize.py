"""The options of ``synthesize``."""

from dataclasses import dataclass
from typing import Annotated

from algorithms.options import SEED, Count, Option, Options
from topogen.options.evaluate import GENERAL


@dataclass(frozen=True)
class PatternOptions(Options):
    pairs: Annotated[
        int | None, Option(GENERAL, "M", "The number of pairs, for a random pattern.", Count(1, 2**63 - 1))
    ] = None
    seed: Annotated[int, SEED._replace(heading=GENERAL)] = 0
