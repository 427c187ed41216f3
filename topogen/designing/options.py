"""Checks the options that do not depend on the trace, so that a mistake shows before the trace is read."""

import math
import re
from fractions import Fraction
from numbers import Real

from algorithms.designers import ALGORITHMS
from algorithms.errors import InputError
from algorithms.objectives import OBJECTIVES
from algorithms.options import check_count
from algorithms.routing import check_routing

MOST_CHANGES = 10**9


def check_options(
    algorithm: str, has_limit: bool, seed: int, time_limit: float | None, extra_switches: int
) -> None:
    if algorithm not in ALGORITHMS:
        raise InputError(f"there is no algorithm {algorithm!r}; choose from {', '.join(ALGORITHMS)}")
    if not has_limit and not ALGORITHMS[algorithm].self_sizing:
        raise InputError(f"{algorithm!r} needs a limit; add --degree D or --ports P")
    check_count("--seed", seed, 0, 2**63 - 1)
    if check_count("--extra-switches", extra_switches, 0, 10**9) and algorithm != "anneal":
        raise InputError(f"only 'anneal' takes --extra-switches; leave it out for {algorithm!r}")
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"--time-limit is {time_limit}; give a number of seconds above 0")


def check_objective(algorithm: str, objective: str, routing: str | None, parallel_links: bool) -> None:
    check_routing(routing)
    if objective not in OBJECTIVES:
        raise InputError(f"there is no objective {objective!r}; choose from {', '.join(OBJECTIVES)}")
    if objective == "throughput" and algorithm != "anneal":
        raise InputError(
            f"only 'anneal' can design for throughput; to see the loads of {algorithm!r}, give --routing instead"
        )
    if parallel_links and objective == "hops":
        raise InputError(
            "parallel cables shorten no path; add --objective throughput, or leave out --parallel-links"
        )
    if parallel_links and routing == "shortest":
        raise InputError(
            "--routing shortest uses only one cable of a bundle; use ecmp, or leave out --parallel-links"
        )


def check_holdout(holdout: float | None) -> None:
    if holdout is not None and not (isinstance(holdout, Real) and 0 < 1 - holdout < 1):
        raise InputError(f"--holdout is {holdout!r}; give a fraction between 0 and 1, such as 0.25")


def check_connectivity(min_connectivity: int | None) -> None:
    if min_connectivity is not None:
        check_count("--min-connectivity", min_connectivity, 1)


def check_rewiring(has_old: bool, max_changes: int | str | None, algorithm: str, extra_switches: int) -> None:
    if not has_old:
        if max_changes is not None:
            raise InputError("--max-changes limits the changes to an existing network; name it with --from")
        return
    if max_changes is None:
        raise InputError("--from needs a limit on the new cables; add --max-changes K, such as 20 or 10%")
    count_changes(max_changes, 0)
    if algorithm != "anneal":
        raise InputError(f"only 'anneal' can improve an existing network; leave out --algorithm {algorithm}")
    if extra_switches:
        raise InputError(
            "--from adds no switches by itself; list spare switches, with 0 hosts, in --switches"
        )


def count_changes(max_changes: int | str, cables: int) -> int:
    """The value of ``--max-changes`` as a number. A percentage is of the old cables, and is rounded down.

    >>> count_changes("12", 44), count_changes("10%", 44)
    (12, 4)
    """
    if not isinstance(max_changes, str):
        return check_count("--max-changes", max_changes, 0, MOST_CHANGES)
    if percentage := re.fullmatch(r"([0-9]{1,6}\.?[0-9]{0,20}|\.[0-9]{1,20}) ?%", max_changes):
        return math.floor(Fraction(percentage[1]) * cables / 100)
    if not re.fullmatch("[0-9]{1,9}", max_changes):
        raise InputError(
            f"--max-changes is {max_changes!r}; give a whole number, or a percentage such as 10%"
        )
    return int(max_changes)
