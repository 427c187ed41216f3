from collections import Counter

import networkx as nx
import numpy as np
import pytest

from algorithms.collectives import METHODS, Collective, in_phases
from topogen import InputError
from topogen.readers.options import COLLECTIVE


def pairs(*phases):
    amounts = Counter()
    for phase in phases:
        for source, target, amount in zip(*phase[1:], strict=True):
            amounts[source, target] += amount
    return amounts


def expand(kind, count, size, method):
    return pairs(*in_phases([Collective(kind, tuple(range(count)), size)], method))


def test_the_option_offers_every_method():
    assert list(COLLECTIVE.check.names) == list(METHODS)


@pytest.mark.parametrize("method", METHODS)
def test_each_rank_receives_what_it_lacks_exactly_once(method):
    for kind, wanted in ("all-gather", [7 * 24] * 8), ("broadcast", [0] + [24] * 7):
        graph = nx.DiGraph((*pair, {"size": size}) for pair, size in expand(kind, 8, 24, method).items())
        assert [graph.in_degree(rank, "size") for rank in range(8)] == wanted
        assert nx.descendants(graph, 0) == set(range(1, 8))


@pytest.mark.parametrize("method", METHODS)
def test_an_all_reduce_is_a_reduce_scatter_and_an_all_gather(method):
    assert expand("all-reduce", 8, 80, method) == expand("reduce-scatter", 8, 80, method) + expand(
        "all-gather", 8, 10, method
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_reduce_is_a_broadcast_backwards(method):
    assert expand("reduce", 4, 8, method) == {pair[::-1]: 8 for pair in expand("broadcast", 4, 8, method)}


def test_a_link_of_a_tree_gathers_the_parts_on_its_one_side():
    up = {(1, 0): 3, (2, 0): 1, (3, 1): 1, (4, 1): 1}
    assert expand("all-gather", 5, 1, "tree") == up | {pair[::-1]: 5 - size for pair, size in up.items()}


def test_direct_collectives_use_the_size_of_each_sender():
    sizes = np.array([3.0, 6, 0])
    assert +expand("all-to-all", 3, sizes, "ring") == {(0, 1): 1, (0, 2): 1, (1, 0): 2, (1, 2): 2}
    assert +expand("gather", 3, sizes, "tree") == {(1, 0): 6}
    assert expand("scatter", 3, 9, "ring") == {(0, 1): 3, (0, 2): 3}


def test_the_rounds_of_halving_and_doubling_are_phases():
    phases = in_phases([Collective("all-reduce", (4, 5, 6, 7), 8)], "halving-doubling")
    assert [pairs(phase) for phase in phases] == [
        {(4, 5): 8, (5, 4): 8, (6, 7): 8, (7, 6): 8},
        {(4, 6): 4, (6, 4): 4, (5, 7): 4, (7, 5): 4},
    ]
    with pytest.raises(InputError, match="one has 6; use"):
        expand("all-reduce", 6, 8, "halving-doubling")


def test_groups_of_one_shape_share_a_phase_in_whatever_order_they_come():
    groups = [(0, 1), (4, 6), (0, 2), (4, 5), (2, 3), (5, 7), (1, 3), (6, 7)]
    phases = in_phases(Collective("all-reduce", group, 1) for group in groups)
    assert [{abs(one - other) for one, other in pairs(phase)} for phase in phases] == [{1}, {2}]


def test_only_work_that_can_run_together_or_is_alike_shares_a_phase():
    def count(*collectives):
        return len(in_phases(Collective(kind, group, 1) for kind, group in collectives))

    assert count(("all-reduce", (0, 1, 2)), ("all-reduce", (3, 7))) == 1
    assert count(("all-reduce", (0, 1, 2)), ("all-gather", (0, 1, 2))) == 1
    assert count(("all-reduce", (0, 1, 2)), ("all-to-all", (0, 1, 2))) == 2
    assert count(("all-reduce", (0, 1, 2)), ("all-reduce", (2, 7))) == 2
