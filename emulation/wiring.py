"""Turns a network into a wiring plan, from which Mininet builds it and the controller routes it."""

from ipaddress import IPv4Network

from algorithms.errors import InputError
from algorithms.model.network import Network
from controller.plan import HIGHEST_PORT, Host, Link, Plan

# Mininet's usual range. A host's address follows from its switch; the trace's addresses are only labels.
SUBNET = IPv4Network("10.0.0.0/8")


def wiring_plan(network: Network) -> Plan:
    """Give each switch a datapath id, and each endpoint switch one host with an IP and a MAC address.

    Args:
        network: The network of a design. Its switch ``i`` gets datapath id ``i + 1``.

    Returns:
        The plan. ``plan.save(path)`` writes it to a file for the controller.

    Raises:
        NoDesignError: A switch uses more ports than it has.
        InputError: A port number is too high for Open vSwitch.

    Examples:
        >>> import topogen
        >>> wiring_plan(topogen.design("examples/example.csv", degree=2, algorithm="ring").network).hosts[0]
        Host(switch=1, port=1, ip='10.0.0.1', mac='02:00:00:00:00:01')
    """
    network.check_fit()
    if network.link_ports.max(initial=0) > HIGHEST_PORT:
        switch = network.links.ravel()[network.link_ports.argmax()]
        raise InputError(
            f"switch {network.labels[switch]!r} uses port {network.link_ports.max()}, "
            f"but Open vSwitch has none above {HIGHEST_PORT}; renumber its ports"
        )
    hosts = tuple(
        Host(switch, port, str(SUBNET[switch]), (2 << 40 | switch).to_bytes(6, "big").hex(":"))
        for switch, port in enumerate(network.host_ports.tolist(), 1)
    )
    ends = zip((network.links + 1).tolist(), network.link_ports.tolist(), strict=True)
    links = tuple(Link(source, ports[0], target, ports[1]) for (source, target), ports in ends)
    return Plan(network.labels, hosts, links)
