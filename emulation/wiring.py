"""From a network to the plan by which it is built and routed."""

from ipaddress import IPv4Network

from algorithms.errors import InputError
from algorithms.model.network import Network
from controller.plan import HIGHEST_PORT, Host, Link, Plan

# Mininet's own range. Hosts are numbered by their switch; a trace's addresses are only ever labels.
SUBNET = IPv4Network("10.0.0.0/8")


def wiring_plan(network: Network) -> Plan:
    """Switch ``i`` gets datapath id ``i + 1``. Raises NoDesignError if a switch is over its port limit."""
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
    links = tuple(
        Link(source + 1, source_port, target + 1, target_port)
        for (source, target), (source_port, target_port) in zip(
            network.links.tolist(), network.link_ports.tolist(), strict=True
        )
    )
    return Plan(network.labels, hosts, links)
