"""After each command, completes the changes that the user made, and waits until they are routed."""

import time
from collections.abc import Callable, Collection
from typing import Any

from mininet.log import output

from controller.plan import Link, Plan
from controller.status import STATUS_TABLE, ready_cookie
from emulation.network.controllers import POLL_INTERVAL
from emulation.network.mininet_builder import ShellSwitch
from emulation.sandbox import openvswitch
from emulation.sandbox.supervisor import WORK_FOLDER, Supervisor, call
from emulation.shell import hosts
from emulation.shell.live_plan import (
    cable_ends,
    datapath_id,
    drop_dead_links,
    is_on_switch,
    switch_cables,
    updated_plan,
)

REROUTE_SECONDS = 30


class Rerouting:
    """For our app in the sandbox. When the wiring changes, the app is started again with a new plan."""

    def __init__(self, supervisor: Supervisor, net: Any, plan: Plan) -> None:
        self._supervisor, self._net = supervisor, net
        self._routed_plan = self._seen_plan = plan  # What the controller has, and what we saw last.
        self._known = {*net.switches, *(end for ends in cable_ends(net) for end in ends)}
        self._state = self._read_state()
        self._problem = ""

    def follow(self, always_report: bool = False) -> None:
        drop_dead_links(self._net)
        self._complete_additions()
        try:
            plan = updated_plan(self._seen_plan, self._net)
        except ValueError as problem:
            if str(problem) != self._problem:
                output(f"*** Not routed: {problem}\n")
            self._problem = str(problem)
            return
        is_rewired, self._problem = plan is not self._seen_plan, ""
        if is_rewired:
            hosts.forget(self._net.hosts, set(self._seen_plan.hosts) - set(plan.hosts))
            self._seen_plan = plan
            self._adopt(plan)
        before, self._state = self._state, self._read_state()
        if is_rewired or always_report or self._state != before:
            self._wait(*self._state)

    def _complete_additions(self) -> None:
        """Start new switches, attach new cables and address new hosts. Plain Mininet leaves that to the user."""
        for switch in self._net.switches:
            if isinstance(switch, ShellSwitch):
                if switch not in self._known:
                    self._known.add(switch)
                    switch.start(self._net.controllers)
                switch.update_ports()
        for interface in [end for ends in cable_ends(self._net) for end in ends if end not in self._known]:
            self._known.add(interface)
            if interface.node in self._net.hosts and not is_on_switch(interface):
                hosts.prepare(interface, self._net)
                if interface is interface.node.defaultIntf() and not hosts.read_addresses(interface):
                    interface.node.configDefault()
                    output(f"*** {interface.node} has the address {interface.IP()}\n")

    def _read_state(self) -> tuple[list[str], set[Link]]:
        """The running switches in the plan's order, and the cables that work."""
        switches = sorted(self._net.switches, key=datapath_id)
        running = [switch.name for switch in switches if getattr(switch, "is_running", False)]
        return running, {link for link, works in switch_cables(self._net).items() if works}

    def _adopt(self, plan: Plan) -> None:
        if plan.routing != self._routed_plan.routing:
            output("*** The balanced weights were for the old cables, so the routing is now ecmp\n")
        with self._supervisor.restarting("the controller"):
            plan.save(WORK_FOLDER / "plan.json")
            # The new controller would leave the rules for old addresses, and the old ready cookie, in place.
            gone = {host.ip for host in self._routed_plan.hosts} - {host.ip for host in plan.hosts}
            script = f"delete table={STATUS_TABLE}\n" + "".join(f"delete ip,nw_dst={ip}\n" for ip in gone)
            self._routed_plan = plan
            for name in self._read_state()[0]:
                call("ovs-ofctl", "-OOpenFlow13", "add-flows", name, "-", script=script)

    def _wait(self, running: list[str], working: Collection[Link]) -> None:
        plan = self._routed_plan
        down = [link for link in plan.links if link not in working]
        ready, deadline = ready_cookie(plan, down), time.monotonic() + REROUTE_SECONDS
        while running and openvswitch.read_cookie(running[0], STATUS_TABLE) != ready:
            if time.monotonic() > deadline:
                output(f"*** The controller has not confirmed new routes after {REROUTE_SECONDS} s\n")
                return
            time.sleep(POLL_INTERVAL)
        call("ovs-appctl", "revalidator/purge")  # Cached flows would follow the old rules for a moment.
        output(f"*** Routed, with {len(down)} of {len(plan.links)} links down\n")


class ExternalRerouting(Rerouting):
    """For our app when the user started it. It keeps the plan that it was given."""

    def _adopt(self, plan: Plan) -> None:
        output(
            "*** Your controller knows only its plan file, so it does not route new cables, switches or addresses\n"
        )


class OtherControllerRerouting(Rerouting):
    """For any other controller. It learns of changes from the switches, and cannot tell us when it is done."""

    def __init__(self, supervisor: Supervisor, net: Any, plan: Plan, settle: Callable[[], object]) -> None:
        super().__init__(supervisor, net, plan)
        self._settle = settle

    def _adopt(self, plan: Plan) -> None:
        pass

    def _wait(self, running: list[str], working: Collection[Link]) -> None:
        self._settle()
        links = len(self._seen_plan.links)
        output(f"*** The rules have stopped changing, with {links - len(working)} of {links} links down\n")
