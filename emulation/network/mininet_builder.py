"""Builds the Mininet objects for a plan.

Standard Mininet runs several programs for each interface, which is slow. These subclasses do the same work in
batches: one command for all veth pairs, and one database transaction for all switches.
"""

import os
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

from mininet.link import Intf, OVSIntf
from mininet.link import Link as MininetLink
from mininet.net import Mininet
from mininet.node import Host, OVSSwitch, RemoteController

from algorithms.observer import Observer
from controller.launch import LOOPBACK, OPENFLOW_PORT
from controller.plan import Link, Plan, switch_name
from emulation.sandbox import openvswitch
from emulation.sandbox.namespaces import bring_up, disable_ipv6, is_up, network_of, new_network
from emulation.sandbox.openvswitch import Row, insert, references
from emulation.sandbox.supervisor import call

# Mininet's own start-up would raise limits of the whole machine for good. The sandbox sets its own limits.
Mininet.inited = True


class _BatchInterface(Intf):  # type: ignore[misc]
    def config(self, **_: Any) -> None:
        """``build`` configures the interface, once it exists."""


class _PatchPort(_BatchInterface, OVSIntf):  # type: ignore[misc]
    """An Open vSwitch patch port, which passes packets directly to another bridge."""


class _BatchLink(MininetLink):  # type: ignore[misc]
    @classmethod
    def makeIntfPair(cls, *_: Any, **__: Any) -> None:  # noqa: N802
        """``build`` creates all the veth pairs with one command."""


class SandboxController(RemoteController):  # type: ignore[misc]
    def checkListening(self) -> None:  # noqa: N802
        """The controller is still starting; the testbed waits for it later."""


class BatchSwitch(OVSSwitch):  # type: ignore[misc]
    """An Open vSwitch bridge that starts with all the others, in one database transaction."""

    @classmethod
    def setup(cls) -> None:
        """Skip Mininet's check. It waits only one second for the database, too little on a busy machine."""

    @classmethod
    def isOldOVS(cls) -> bool:  # noqa: N802
        return False

    def start(self, controllers: list[Any]) -> None:
        """``batchStartup`` does the work."""

    @classmethod
    def batchStartup(cls, switches: list["BatchSwitch"]) -> list["BatchSwitch"]:  # noqa: N802
        openvswitch.add_bridges(map(str, switches), [row for switch in switches for row in switch.rows()])
        for switch in switches:
            switch.batch = False
        return switches

    def port_name(self, interface: Any) -> str:
        return str(interface)

    def connections(self) -> list[Row]:
        # Probes would time out on a busy machine. The supervisor notices if the controller dies.
        return [{"target": f"tcp:{LOOPBACK}:{OPENFLOW_PORT}", "inactivity_probe": 0}]

    def plugged(self) -> dict[int, Any]:
        """The interfaces that are ports of the bridge, by number."""
        return {number: interface for number, interface in self.intfs.items() if number}

    def rows(self) -> Iterator[Row]:
        ports = {f"{self}_{number}": interface for number, interface in self.plugged().items()}
        for key, interface in ports.items():
            fields = {"name": str(interface), "ofport_request": self.ports[interface]}
            if isinstance(interface, _PatchPort):
                (peer,) = {interface.link.intf1, interface.link.intf2} - {interface}
                fields |= {"type": "patch", "options": ["map", [["peer", str(peer)]]]}
            yield insert("Interface", f"{key}_end", **fields)
            yield insert("Port", key, name=self.port_name(interface), interfaces=references([f"{key}_end"]))
        connections = {f"{self}_controller{index}": row for index, row in enumerate(self.connections())}
        for key, row in connections.items():
            yield insert("Controller", key, **row)
        yield insert(
            "Bridge",
            self.name,
            name=self.name,
            ports=references(ports),
            controller=references(connections),
            protocols=["set", self.protocols.split(",")],
            fail_mode=self.failMode,
            datapath_type=openvswitch.userspace_type() if self.datapath == "user" else "system",
            other_config=["map", [["datapath-id", self.dpid], ["disable-in-band", "true"]]],
        )


class ShellSwitch(BatchSwitch):
    """A switch that the user can stop, start and rewire at the prompt."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.is_running = False
        self.detached: set[Any] = set()
        self._in_bridge: set[Any] = set()
        self._powered_off: set[Any] = set()

    @classmethod
    def batchStartup(cls, switches: list[Any]) -> list[Any]:  # noqa: N802
        switches = [switch for switch in switches if not switch.is_running]
        for switch in switches:
            # ovs-ofctl speaks OpenFlow 1.0 unless it is told otherwise.
            switch.protocols = ",".join(sorted({"OpenFlow10", *switch.protocols.split(",")}))
            switch.is_running, switch._in_bridge = True, set(switch.plugged().values())
        return super().batchStartup(switches)

    def connections(self) -> list[Row]:
        (controller,) = super().connections()
        listener = [{"target": f"ptcp:{self.listenPort}:{LOOPBACK}"}] if self.listenPort else []
        return [controller | {"max_backoff": self.reconnectms}, *listener]

    def plugged(self) -> dict[int, Any]:
        return {number: port for number, port in super().plugged().items() if port not in self.detached}

    def start(self, controllers: list[Any]) -> None:
        if not self.batch:
            # Open vSwitch rewrites an interface's flags as it adds the port, and could undo a later "up".
            self._power_on()
            self.batchStartup([self])
            self.update_ports()

    def _power_on(self) -> None:
        for interface in self._powered_off & set(self.plugged().values()):
            interface.ifconfig("up")
            self._powered_off.remove(interface)

    def stop(self, deleteIntfs: bool = True) -> None:  # noqa: N803
        if self.is_running:
            self.is_running = False
            self.update_ports()
            self.vsctl("--if-exists del-br", self)
        if deleteIntfs:
            self.deleteIntfs()

    def attach(self, intf: Any) -> None:
        self.detached.discard(self.intf(intf))
        self.update_ports()

    def detach(self, intf: Any) -> None:
        self.detached.add(self.intf(intf))
        self.update_ports()

    def update_ports(self) -> None:
        """Give the bridge the switch's interfaces. A stopped switch has them down, as if it had no power."""
        plugged = set(self.plugged().values())
        if not self.is_running:
            for interface in [each for each in plugged if is_up(str(each))]:
                self._powered_off.add(interface)
                interface.ifconfig("down")
            return
        self._power_on()
        for interface in self._in_bridge - plugged:
            self.vsctl("--if-exists del-port", self, interface)
        for interface in plugged - self._in_bridge:
            self.vsctl("--may-exist add-port", self, interface, self.intfOpts(interface))
            self.TCReapply(interface)
        self._in_bridge = plugged

    def dpctl(self, *args: Any) -> Any:
        return self.cmd("ovs-ofctl -O", self.protocols, args[0], self, *args[1:])


class HeadlessSwitch(BatchSwitch):
    """A switch without a shell or a local interface, for runs in which nobody types commands."""

    def startShell(self, mnopts: str | None = None) -> None:  # noqa: N802
        pass

    def cmd(self, *words: object, **_: Any) -> str:
        if words == ("ifconfig", "lo", "up"):
            return ""  # Mininet sends this to every switch, but the sandbox's loopback is already up.
        return call("sh", "-c", " ".join(map(str, words)))

    def port_name(self, interface: Any) -> str:
        # Open vSwitch adds a local interface unless a port is named after the bridge. We do not need that
        # interface, and it costs time to create, poll and remove.
        first = min(number for number in self.intfs if number)
        return str(self if self.ports[interface] == first else interface)


class HeadlessHost(Host):  # type: ignore[misc]
    """A host without a shell or a terminal. The replay needs only its network namespace."""

    def startShell(self, mnopts: str | None = None) -> None:  # noqa: N802
        with new_network():
            self.pid = os.posix_spawnp("sleep", ["sleep", "infinity"], os.environ)


def build(
    plan: Plan, switch: type[BatchSwitch], datapath: str, veths: Collection[Link], observer: Observer
) -> Any:
    """Create the hosts, switches and links. Links in ``veths`` are veth pairs; the others are patch ports."""
    configured = partial(switch, datapath=datapath, protocols=plan.protocols)
    net = Mininet(switch=configured, link=_BatchLink, intf=_BatchInterface, controller=None, build=False)
    if switch is HeadlessSwitch:
        net.host = HeadlessHost
    else:
        net.listenPort = OPENFLOW_PORT + 1  # As with ``mn``, each switch listens on a port of its own.
    net.addController("c0", SandboxController, ip=LOOPBACK, port=OPENFLOW_PORT)
    steps = len(plan.running) + len(plan.hosts)
    for number in plan.running:
        observer.progress("Building", len(net.switches), steps)
        net.addSwitch(switch_name(number), dpid=f"{number:x}", batch=True)

    script = []
    for host in plan.hosts:
        observer.progress("Building", len(net.switches) + len(net.hosts), steps)
        node = net.addHost(plan.host_names[host])
        with network_of(node.pid):
            disable_ipv6()
        cable = net.addLink(switch_name(host.switch), node, host.port, 0, addr2=host.mac)
        peer = f"{cable.intf2} address {host.mac} netns {node.pid}"
        script.append(f"link add {cable.intf1} up type veth peer name {peer}")
    for link in plan.running_links:
        ends = switch_name(link.source), switch_name(link.target), link.source_port, link.target_port
        cable = net.addLink(*ends, intf=_BatchInterface if link in veths else _PatchPort)
        if link in veths:
            script.append(f"link add {cable.intf1} up type veth peer name {cable.intf2}")
            script.append(f"link set {cable.intf2} up")
    call("ip", "-batch", "-", script="\n".join(script) + "\n")

    for node in net.hosts:
        with network_of(node.pid):
            bring_up(str(node.intf()))
    net.built, net.link, net.intf = True, MininetLink, Intf  # Later links are made one by one.
    return net
