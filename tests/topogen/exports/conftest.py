import pytest

import topogen

AWKWARD = [
    *("<script>alert(1)</script>", "=1+1", "a_b%", "$x$", 'say "hi"', "it's", "机架一", "a,b", "a b"),
    *("back\\", "\\N", "&lt;", "#1", "007", "{{ .x }}", "@SUM(A1)", "'''", "graph", "a:b", "[]", "a;b|c"),
]


@pytest.fixture(scope="session")
def demand():
    """Two hubs and a ring, so that a design of low degree needs Steiner switches."""
    spokes = [(hub, label, 1 + rank) for hub in AWKWARD[:2] for rank, label in enumerate(AWKWARD[2:])]
    ring = [(one, other, 5) for one, other in zip(AWKWARD, AWKWARD[1:] + AWKWARD[:1], strict=True)]
    return topogen.Demand.from_pairs(spokes + ring)


@pytest.fixture(scope="session")
def design(demand):
    made = topogen.design(demand, degree=4, algorithm="steiner", seed=2)
    assert made.network.steiner_switches > 0
    return made


@pytest.fixture
def cabling_of():
    """Each cable as the set of its two plugs, which does not depend on any order."""

    def cabling(network, name=None):
        name = name or network.labels.__getitem__
        return {
            frozenset(zip(map(name, ends), ports, strict=True))
            for ends, ports in zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
        }

    return cabling
