"""Ceilings on what each search reaches with a fixed seed and a fixed amount of work."""

import numpy as np
import pytest

from topogen import Demand, design, evaluate, synthesize

pytestmark = pytest.mark.usefixtures("one_thread")
# Other processors round differently, which acts like another seed. A loss of 2% must still fail.
MARGIN = 1.01


def servers_and_clients(nodes=1200, servers=100):
    """Each client talks to about three servers."""
    generator = np.random.default_rng(1)
    clients = np.repeat(np.arange(servers, nodes), 1 + generator.poisson(2, nodes - servers))
    chosen = generator.integers(0, servers, len(clients))
    weights = generator.integers(1, 4, len(clients))
    return Demand.from_arrays([str(node) for node in range(nodes)], chosen, clients, weights)


DEMANDS = {
    "skewed": lambda: synthesize("zipf", 200),
    "stencil": lambda: synthesize("stencil", 125),
    "even": lambda: synthesize("uniform", 121),
    "core and clients": lambda: synthesize("core-clients", 2000, pairs=10_000),
    "relays": servers_and_clients,
}


@pytest.mark.parametrize(
    ("name", "degree", "reached"),
    [
        ("skewed", 4, 1.5906),
        ("stencil", 4, 1.4435),
        ("even", 11, 1.9828),
        ("core and clients", 8, 1.9066),
        ("relays", 6, 1.7874),
    ],
)
def test_the_epl(name, degree, reached):
    assert design(DEMANDS[name](), degree=degree, effort=0.05).epl <= MARGIN * reached


def test_the_epl_after_rewiring():
    demand = synthesize("zipf", 100)
    old = design(demand, degree=4, algorithm="random-graph")
    assert design(demand, degree=4, from_design=old, max_changes=40, effort=0.05).epl <= MARGIN * 2.009


@pytest.mark.parametrize(("pattern", "reached"), [("uniform", 17.2847), ("stencil", 339.2917)])
def test_the_peak_load(pattern, reached):
    demand = synthesize(pattern, 48)
    result = design(demand, degree=4, objective="throughput", effort=0.05)
    assert evaluate(result, demand, routing="ecmp").peak_load <= MARGIN * reached
