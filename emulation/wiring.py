"""Turns a network into a wiring plan, from which Mininet builds it and the controller routes it."""

import math
from collections.abc import Iterator
from ipaddress import IPv4Network
from typing import TYPE_CHECKING

from algorithms.errors import InputError
from algorithms.model.network import Network
from algorithms.option_names import is_command_line, option
from algorithms.routing import CONTROLLER_ROUTING, ROUTING, ROUTINGS, routing_has_weights
from controller.plan import EQUAL_COST, HIGHEST_PORT, ONE_PATH, WEIGHTED, Host, Link, NextHop, Plan

if TYPE_CHECKING:
    from algorithms.routing.routes import Routes

# Mininet's usual range. A host's address follows from its switch; the trace's addresses are only labels.
SUBNET = IPv4Network("10.0.0.0/8")


def wiring_plan(network: Network, routes: "Routes | str | None" = None) -> Plan:
    """Give each switch a datapath id, and each host an IP and a MAC address.

    Args:
        network: The network of a design. Its switch ``i`` gets datapath id ``i + 1``.
        routes: The routes that the controller should install. For "shortest", which is the default, and for
            "ecmp", the name is enough, because the controller computes those itself.

    Returns:
        The plan. ``plan.save(path)`` writes it to a file for the controller.

    Raises:
        NoDesignError: A switch uses more ports than it has.
        InputError: A port number is too high for Open vSwitch, or "balanced" is given only by name.

    Examples:
        >>> import topogen
        >>> wiring_plan(topogen.design("examples/example.csv", degree=2, algorithm="ring").network).hosts[0]
        Host(switch=1, port=1, ip='10.0.0.1', mac='02:00:00:00:00:01')
    """
    network.check_fit()
    _check_numbers(network)
    ends = zip((network.links + 1).tolist(), network.link_ports.tolist(), strict=True)
    links = tuple(Link(source, ports[0], target, ports[1]) for (source, target), ports in ends)
    speeds = [] if network.capacities is None else network.capacities.tolist()
    capacities = tuple(None if math.isnan(speed) else speed for speed in speeds)
    known = capacities if any(capacities) else None
    routing, next_hops = _forwarding(routes or CONTROLLER_ROUTING)
    return Plan(network.labels, _hosts(network), links, None, known, routing, next_hops)


def _forwarding(routes: "Routes | str") -> tuple[str, tuple[NextHop, ...]]:
    """The plan's own word for a routing, and the next hops that the controller cannot compute."""
    name = ROUTING.check(option("routing"), routes) if isinstance(routes, str) else routes.routing
    if not routing_has_weights(name):
        return EQUAL_COST if ROUTINGS[name].multipath else ONE_PATH, ()
    if isinstance(routes, str):
        remedy = f"a trace with {option('trace')}" if is_command_line() else "the `routes` of an evaluation"
        raise InputError(f"{name} routes depend on the traffic; give {remedy}")
    return WEIGHTED, tuple(_next_hops(routes))


def _check_numbers(network: Network) -> None:
    for switches, ports in (network.links.ravel(), network.link_ports.ravel()), network.host_cables.T:
        if ports.max(initial=0) > HIGHEST_PORT:
            raise InputError(
                f"switch {network.labels[switches[ports.argmax()]]!r} uses port {ports.max()}, "
                f"but Open vSwitch has none above {HIGHEST_PORT}; renumber its ports"
            )
    if network.hosts.sum() > SUBNET.num_addresses - 2:
        raise InputError(
            f"{network.hosts.sum():,} hosts do not fit in {SUBNET}; design with fewer {option('hosts')}"
        )


def _hosts(network: Network) -> tuple[Host, ...]:
    """The first host of switch N has the N-th address. All further hosts come after those."""
    firsts = list(enumerate(network.host_ports.tolist(), 1))
    plugs = ((switch + 1, port) for switch, port in network.host_cables.tolist())
    further = [plug for plug in plugs if plug != firsts[plug[0] - 1]]
    return tuple(
        Host(switch, port, str(SUBNET[number]), (2 << 40 | number).to_bytes(6, "big").hex(":"))
        for number, (switch, port) in enumerate(firsts + further, 1)
    )


def _next_hops(routes: "Routes") -> Iterator[NextHop]:
    for destination in range(routes.network.endpoints):
        hops = routes.next_hops(destination, everywhere=False)
        for switch, port, weight in zip(
            hops.switches.tolist(), hops.ports.tolist(), hops.weights.tolist(), strict=True
        ):
            yield NextHop(destination + 1, switch + 1, port, weight)
