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
        hosts: dict[int, list[tuple[str, str]]] = {}
        for host, name in self._plan.host_names.items():
            hosts.setdefault(host.switch, []).append((name, host.ip))
        rows = [("switch", "host", "address", "label")]
        for switch, label in enumerate(self._plan.labels, 1):
            shown = label if label.isprintable() else ascii(label)
            rows += [(switch_name(switch), *host, shown) for host in hosts.get(switch, [("-", "-")])]
        output("".join("{:<7} {:<7} {:<13} {}\n".format(*row) for row in rows))

    def do_iperf(self, line: str) -> None:
        """Measure the TCP bandwidth between two hosts. Usage: iperf [h1 h2]"""
        iperf(self._hosts(line.split()))

    def do_iperfudp(self, line: str) -> None:
        """Send UDP at a rate between two hosts. Usage: iperfudp [10M [h1 h2]]"""
        rate, *names = line.split() or ["10M"]
        iperf(self._hosts(names), "UDP", rate)

    def do_link(self, line: str) -> None:
        """Bring links up or down, and wait for the controller to reroute. Usage: link s1 s2 up|down [N]

        With N, only the N-th cable between the two switches changes.
        """
        words = line.split()
        if len(words) == 4:
            self._set_cable(*words)
        else:
            super().do_link(line)
        down = [link for link in self._plan.links if not self._is_up(link)]
        self._testbed.wait_for_routes(down, REROUTE_SECONDS)
        output(f"*** Routed, with {len(down)} of {len(self._plan.links)} links down\n")

    def _set_cable(self, one: str, other: str, state: str, number: str) -> None:
        cables = self.mn[one].connectionsTo(self.mn[other]) if one in self.mn and other in self.mn else []
        if state not in ("up", "down") or not number.isdecimal() or not 1 <= int(number) <= len(cables):
            raise ValueError(f"write 'link s1 s2 up|down N'; {one} and {other} have {len(cables)} cables")
        for interface in cables[int(number) - 1]:
            interface.ifconfig(state)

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
        node = testbed.net[plan.host_names[host]]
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
