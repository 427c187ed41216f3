"""Starts the network of a plan inside a sandbox, and waits until the controller has installed the routes."""

import time
from collections.abc import Collection

from algorithms.errors import InputError
from controller.plan import Link, Plan, switch_name
from controller.status import STATUS_TABLE, is_cookie_of, ready_cookie
from emulation.network.controllers import POLL_INTERVAL, wait_for_controller
from emulation.network.mininet_builder import HeadlessSwitch, ShellSwitch, build
from emulation.sandbox import openvswitch
from emulation.sandbox.supervisor import Supervisor, call

# To answer one question, the switch daemon goes through all its bridges several times.
POLL_INTERVAL_PER_SWITCH = 0.0005


class Testbed:
    """A Mininet network and its Open vSwitch. It has no stop method, because it ends with the sandbox."""

    def __init__(
        self, supervisor: Supervisor, plan: Plan, datapath: str, veths: Collection[Link], shells: bool = False
    ) -> None:
        self._supervisor, self.plan = supervisor, plan
        self.datapath = openvswitch.choose_datapath(datapath)
        # Only with patch ports in userspace does a packet wait nowhere between its two hosts.
        self.shares_queues = self.datapath == "kernel" or all(link in veths for link in plan.running_links)
        openvswitch.start_database(supervisor)
        self.net = build(plan, ShellSwitch if shells else HeadlessSwitch, self.datapath, veths, supervisor)

    def start(self) -> None:
        self._supervisor.progress("Routing", 0, None)
        self.net.start()
        wait_for_controller()
        # The daemon starts last, so that it configures itself once and not again for every new interface.
        openvswitch.start_switch_daemon(self._supervisor)
        self.wait_for_routes()

    def overruns(self) -> int:
        """The frames so far that the kernel datapath dropped, because the switch daemon's queue was full."""
        return openvswitch.lost_upcalls() if self.datapath == "kernel" else 0

    def take_down(self, link: Link) -> None:
        """Take down one cable. Mininet's own method would take down all cables between the two switches."""
        for switch, port in link.ends:
            call("ip", "link", "set", str(self.net[switch_name(switch)].intfs[port]), "down")

    def wait_for_routes(self, down: Collection[Link] = ()) -> None:
        """Wait until the controller reports routes that avoid exactly the links in ``down``."""
        first, ready = switch_name(self.plan.running[0]), ready_cookie(self.plan, down)
        next_port_check = time.monotonic() + 3
        while (cookie := openvswitch.read_cookie(first, STATUS_TABLE)) != ready:
            if cookie is not None and not is_cookie_of(self.plan, cookie):
                raise InputError(
                    "the controller was started with another plan; give it the plan of this design and routing"
                )
            if time.monotonic() > next_port_check:
                next_port_check = time.monotonic() + 3
                openvswitch.check_ports()
            time.sleep(max(POLL_INTERVAL, POLL_INTERVAL_PER_SWITCH * len(self.plan.running)))
