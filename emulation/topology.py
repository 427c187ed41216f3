"""A plan as a Mininet network.

Stock Mininet runs several programs for each interface. These subclasses keep its model of the network, and
do the same work in three batches: one for the veth pairs, one for each host, and one for all the switches.
"""

from collections.abc import Collection, Iterator
from typing import Any

from mininet.link import Intf, OVSIntf
from mininet.link import Link as MininetLink
from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController

from algorithms.observer import Observer
from controller.launch import LOOPBACK, OPENFLOW_PORT
from controller.plan import Link, Plan, switch_name
from emulation import openvswitch
from emulation.inside import call
from emulation.namespaces import bring_up, network_of, silence_ipv6
from emulation.openvswitch import Row, insert, references

# Initialising would raise limits of the whole machine, and leave them so. The sandbox has set its own.
Mininet.inited = True


class _Deferred(Intf):  # type: ignore[misc]
    def config(self, **_: Any) -> None:
        """``build`` configures the interface, once it exists."""


class _Patch(_Deferred, OVSIntf):  # type: ignore[misc]
    """A port that leads straight into another bridge of the same daemon."""


class _Cable(MininetLink):  # type: ignore[misc]
    @classmethod
    def makeIntfPair(cls, *_: Any, **__: Any) -> None:  # noqa: N802
        """``build`` makes all the pairs at once."""


class _Listener(RemoteController):  # type: ignore[misc]
    def checkListening(self) -> None:  # noqa: N802
        """The controller is still starting; the testbed waits for it later."""


class Switch(OVSSwitch):  # type: ignore[misc]
    """An Open vSwitch bridge that starts with all the others, in one database transaction."""

    @classmethod
    def setup(cls) -> None:
        """Mininet's check gives the database one second to answer, which a busy machine can miss."""

    @classmethod
    def isOldOVS(cls) -> bool:  # noqa: N802
        return False

    def start(self, controllers: list[Any]) -> None:
        if not self.batch:
            super().start(controllers)

    @classmethod
    def batchStartup(cls, switches: list["Switch"]) -> list["Switch"]:  # noqa: N802
        openvswitch.add_bridges(map(str, switches), [row for switch in switches for row in switch.rows()])
        for switch in switches:
            switch.batch = False
        return switches

    def port_name(self, interface: Any) -> str:
        return str(interface)

    def rows(self) -> Iterator[Row]:
        ports = {f"{self}_{number}": interface for number, interface in self.intfs.items() if number}
        for key, interface in ports.items():
            ends = interface.link.intf1, interface.link.intf2
            peer = next(str(end) for end in ends if end is not interface)
            patch = (
                {"type": "patch", "options": ["map", [["peer", peer]]]}
                if isinstance(interface, _Patch)
                else {}
            )
            yield insert(
                "Interface", f"{key}_end", name=str(interface), ofport_request=self.ports[interface], **patch
            )
            yield insert("Port", key, name=self.port_name(interface), interfaces=references([f"{key}_end"]))
        target = f"tcp:{LOOPBACK}:{OPENFLOW_PORT}"
        # No probes: on a busy machine they time out, and a dead controller is noticed by its process.
        yield insert("Controller", f"{self}_controller", target=target, inactivity_probe=0)
        yield insert(
            "Bridge",
            self.name,
            name=self.name,
            ports=references(ports),
            controller=references([f"{self}_controller"]),
            protocols=self.protocols,
            fail_mode=self.failMode,
            datapath_type="netdev" if self.datapath == "user" else "system",
            other_config=["map", [["datapath-id", self.dpid], ["disable-in-band", "true"]]],
        )


class LeanSwitch(Switch):
    """A switch that nobody will type at: it has no shell, and no local interface."""

    def startShell(self, mnopts: str | None = None) -> None:  # noqa: N802
        pass

    def cmd(self, *words: object, **_: Any) -> str:
        if words == ("ifconfig", "lo", "up"):
            return ""  # Mininet asks this of every switch, and they all share the sandbox's.
        return call("sh", "-c", " ".join(map(str, words)))

    def port_name(self, interface: Any) -> str:
        # Open vSwitch adds a local interface to a bridge that has no port of the bridge's name. That is one
        # more device to make, to poll and to remove, and no packet of ours would use it.
        first = min(number for number in self.intfs if number)
        return str(self if self.ports[interface] == first else interface)


def build(
    plan: Plan, switch: type[Switch], datapath: str, veths: Collection[Link], observer: Observer
) -> Any:
    """Make the hosts, the switches and the links. Links in ``veths`` are veth pairs, the others patch ports."""
    net = Mininet(switch=switch, link=_Cable, intf=_Deferred, controller=None, build=False)
    net.addController("c0", _Listener, ip=LOOPBACK, port=OPENFLOW_PORT)
    steps = len(plan.running) + len(plan.hosts)
    for number in plan.running:
        observer.progress("Building", len(net.switches), steps)
        net.addSwitch(
            switch_name(number), dpid=f"{number:x}", datapath=datapath, protocols="OpenFlow13", batch=True
        )

    script = []
    for host in plan.hosts:
        observer.progress("Building", len(net.switches) + len(net.hosts), steps)
        node = net.addHost(host.name)
        with network_of(node.pid):
            silence_ipv6()
        cable = net.addLink(switch_name(host.switch), node, host.port, 0, addr2=host.mac)
        script.append(
            f"link add {cable.intf1} up type veth peer name {cable.intf2} address {host.mac} netns {node.pid}"
        )
    for link in plan.running_links:
        ends = switch_name(link.source), switch_name(link.target), link.source_port, link.target_port
        cable = net.addLink(*ends, intf=_Deferred if link in veths else _Patch)
        if link in veths:
            script += [
                f"link add {cable.intf1} up type veth peer name {cable.intf2}",
                f"link set {cable.intf2} up",
            ]
    call("ip", "-batch", "-", script="\n".join(script) + "\n")

    for node in net.hosts:
        with network_of(node.pid):
            bring_up(str(node.intf()))
    net.built = True
    return net
