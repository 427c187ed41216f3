"""Configures the shell's hosts, and reads the addresses that they have now."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from algorithms.observer import Observer
from controller.plan import Host, Plan
from emulation.sandbox.namespaces import addresses, bring_up, network_of
from emulation.sandbox.supervisor import call
from emulation.settings import INITIAL_TTL
from emulation.wiring import SUBNET

USUAL_TTL = 64


def ttl_for(switches: int) -> int:
    """Linux's usual TTL if it is enough for every path, also after links fail. Otherwise the highest.

    >>> ttl_for(64), ttl_for(65)
    (64, 255)
    """
    return USUAL_TTL if switches <= USUAL_TTL else INITIAL_TTL


def address_hosts(net: Any, plan: Plan, static_arp: bool, observer: Observer) -> None:
    for done, host in enumerate(plan.hosts):
        observer.progress("Addressing hosts", done, len(plan.hosts))
        node = net[plan.host_names[host]]
        interface = node.intf()
        interface.ip, interface.prefixLen = host.ip, SUBNET.prefixlen
        node.params["ip"] = f"{host.ip}/{SUBNET.prefixlen}"
        script = [f"address add {node.params['ip']} dev {interface}"]
        if static_arp:
            # Learned ARP entries have a machine-wide limit, which 33 hosts reach. Static entries do not count.
            script += [f"neighbour add {other.ip} lladdr {other.mac} dev {interface}" for other in plan.hosts]
        with network_of(node.pid):
            call("ip", "-batch", "-", script="\n".join(script) + "\n")
        prepare(interface, net)


def prepare(interface: Any, net: Any) -> None:
    """Make a host's interface work with our switches."""
    with network_of(interface.node.pid):
        bring_up("lo")
        Path("/proc/sys/net/ipv4/ip_default_ttl").write_text(str(ttl_for(len(net.switches))))
        if net.switches[0].datapath == "user":
            # This datapath forwards frames unchanged, so the host must compute its own checksums.
            call("ethtool", "--offload", str(interface), "tx", "off")


def read_addresses(interface: Any) -> tuple[str, str] | None:
    """The IP and MAC addresses, or None. Mininet does not know of changes that were made with ifconfig."""
    with suppress(OSError), network_of(interface.node.pid):
        interface.ip, interface.mac = addresses(str(interface))
        return interface.ip, interface.mac
    return None


def forget(nodes: Iterable[Any], gone: Iterable[Host]) -> None:
    """Remove the ARP entries of addresses that have changed."""
    script = "".join(f"neighbour flush to {host.ip} nud all\n" for host in gone)
    for node in nodes if script else ():
        with suppress(OSError), network_of(node.pid):
            call("ip", "-batch", "-", script=script)
