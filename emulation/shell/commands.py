"""Mininet's prompt with our own commands. This module runs inside the sandbox."""

import os
import signal
import sys
from typing import Any

from mininet.cli import CLI
from mininet.log import output, setLogLevel

from controller.plan import Link, Plan, switch_name
from emulation.network.controllers import start_controller
from emulation.network.testbed import Testbed
from emulation.sandbox.namespaces import bring_up, is_up, network_of
from emulation.sandbox.supervisor import Supervisor, call
from emulation.settings import Settings
from emulation.shell.iperf import iperf
from emulation.wiring import SUBNET

REROUTE_SECONDS = 20


class Prompt(CLI):  # type: ignore[misc]
    def __init__(self, testbed: Testbed) -> None:
        self._testbed, self._plan = testbed, testbed.plan
        self.do_labels("")
        # Mininet passes all waiting input to the running command, which would consume the rest of a script.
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
        except Exception as error:  # A typing mistake must not end the session.
            output(f"*** {error}\n")
            return False

    def do_labels(self, _line: str) -> None:
        """Show the trace's label of every host and switch."""
        hosts = {host.switch: (host.name, host.ip) for host in self._plan.hosts}
        rows = [("switch", "host", "address", "label")]
        for switch, label in enumerate(self._plan.labels, 1):
            shown = label if label.isprintable() else ascii(label)
            rows.append((switch_name(switch), *hosts.get(switch, ("-", "-")), shown))
        output("".join("{:<8}{:<8}{:<14}{}\n".format(*row) for row in rows))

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
        self._testbed.wait_for_routes(down, REROUTE_SECONDS)
        output(f"*** Routed, with {len(down)} of {len(self._plan.links)} links down\n")

    def _hosts(self, names: list[str]) -> list[Any]:
        hosts = {host.name: host for host in self.mn.hosts}
        if names and (len(names) != 2 or not set(names) <= hosts.keys()):
            raise ValueError("give two hosts, such as h1 h2; 'labels' lists them")
        return [hosts[name] for name in names or hosts]

    def _is_up(self, link: Link) -> bool:
        return all(is_up(str(self.mn[switch_name(switch)].intfs[port])) for switch, port in link.ends)


def interact(supervisor: Supervisor, plan: Plan, settings: Settings) -> None:
    supervisor.progress("Building", 0, None)
    start_controller(supervisor, plan, settings.controller)
    testbed = Testbed(supervisor, plan, settings.datapath, set(plan.links), shells=True)
    _configure_hosts(supervisor, testbed, plan)
    testbed.start()
    supervisor.wait_for_user()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Some versions of unshare leave it ignored.
    setLogLevel("output")
    Prompt(testbed)


def _configure_hosts(supervisor: Supervisor, testbed: Testbed, plan: Plan) -> None:
    for done, host in enumerate(plan.hosts):
        supervisor.progress("Addressing hosts", done, len(plan.hosts))
        node = testbed.net[host.name]
        interface = node.intf()
        interface.ip, interface.prefixLen = host.ip, SUBNET.prefixlen
        # Learned ARP entries have a machine-wide limit, which 33 hosts reach. Static entries do not count.
        script = [f"address add {host.ip}/{SUBNET.prefixlen} dev {interface}"]
        script += [f"neighbour add {other.ip} lladdr {other.mac} dev {interface}" for other in plan.hosts]
        with network_of(node.pid):
            bring_up("lo")
            call("ip", "-batch", "-", script="\n".join(script) + "\n")
            if testbed.datapath == "user":
                # This datapath forwards frames unchanged, so the host must compute its own checksums.
                call("ethtool", "--offload", str(interface), "tx", "off")
