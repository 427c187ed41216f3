"""A routed network under Mininet's own prompt. This runs inside the sandbox."""

import os
import signal
import sys
from typing import Any

from mininet.cli import CLI
from mininet.log import output, setLogLevel

from controller.plan import Link, Plan, switch_name
from emulation.bandwidth import iperf
from emulation.errors import EmulationError
from emulation.inside import Inside, call
from emulation.namespaces import bring_up, is_up, network_of
from emulation.settings import Settings
from emulation.testbed import Testbed, start_controller
from emulation.wiring import SUBNET

REROUTE_SECONDS = 20


class Prompt(CLI):  # type: ignore[misc]
    def __init__(self, testbed: Testbed, plan: Plan, table: str) -> None:
        self._testbed, self._plan, self._table = testbed, plan, table
        # Mininet hands a running command whatever it can read, which would swallow the rest of a script.
        super().__init__(testbed.net, stdin=sys.stdin if sys.stdin.isatty() else os.fdopen(os.pipe()[0]))

    def run(self) -> None:
        if sys.stdin.isatty():
            super().run()
            return
        for line in sys.stdin:
            output(self.prompt + line)
            if self.onecmd(self.precmd(line)):
                return

    def onecmd(self, line: str) -> Any:
        try:
            return super().onecmd(line)
        except (
            Exception
        ) as error:  # Mininet's commands raise on a typing error, which must not end the network.
            output(f"*** {error}\n")
            return False

    def do_labels(self, _line: str) -> None:
        """Show the trace's label of every host and switch."""
        output(self._table)

    def do_iperf(self, line: str) -> None:
        """Measure the TCP bandwidth between two hosts. Usage: iperf [h1 h2]"""
        iperf(self._hosts(line.split()))

    def do_iperfudp(self, line: str) -> None:
        """Send UDP at a rate between two hosts. Usage: iperfudp [10M [h1 h2]]"""
        rate, *names = line.split() or ["10M"]
        iperf(self._hosts(names), "UDP", rate)

    def do_link(self, line: str) -> None:
        """Bring a link up or down, and wait for the controller to reroute. Usage: link s1 s2 up|down"""
        super().do_link(line)
        down = [link for link in self._plan.links if not self._is_up(link)]
        try:
            self._testbed.await_routes(down, REROUTE_SECONDS)
        except EmulationError as error:
            output(f"*** {error}\n")
        else:
            output(f"*** Routed, with {len(down)} of {len(self._plan.links)} links down\n")

    def _hosts(self, names: list[str]) -> list[Any]:
        hosts = {host.name: host for host in self.mn.hosts}
        if names and (len(names) != 2 or not set(names) <= hosts.keys()):
            raise ValueError("give two hosts, such as h1 h2; 'labels' lists them")
        return [hosts[name] for name in names or hosts]

    def _is_up(self, link: Link) -> bool:
        return all(is_up(str(self.mn[switch_name(switch)].intfs[port])) for switch, port in link.ends)


def interact(inside: Inside, plan: Plan, settings: Settings, table: str) -> None:
    inside.progress("Building", 0, None)
    start_controller(inside, plan, settings.controller)
    testbed = Testbed(inside, plan, settings.datapath, set(plan.links), shells=True)
    _give_addresses(inside, testbed, plan)
    testbed.start()
    inside.wait_for_user()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Some versions of unshare leave it ignored.
    setLogLevel("output")
    output(table)
    Prompt(testbed, plan, table)


def _give_addresses(inside: Inside, testbed: Testbed, plan: Plan) -> None:
    for done, host in enumerate(plan.hosts):
        inside.progress("Addressing hosts", done, len(plan.hosts))
        node = testbed.net[host.name]
        interface = node.intf()
        interface.ip, interface.prefixLen = host.ip, SUBNET.prefixlen
        # Learnt neighbours count against a limit of the whole machine, which 33 hosts reach; fixed ones do not.
        script = [f"address add {host.ip}/{SUBNET.prefixlen} dev {interface}"]
        script += [f"neighbour add {other.ip} lladdr {other.mac} dev {interface}" for other in plan.hosts]
        with network_of(node.pid):
            bring_up("lo")
            call("ip", "-batch", "-", script="\n".join(script) + "\n")
            if testbed.datapath == "user":
                # That datapath forwards a frame as it reads it, with any checksum left for the card to fill in.
                call("ethtool", "--offload", str(interface), "tx", "off")
