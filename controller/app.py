"""The OpenFlow app. It installs the rules of the plan's routing in advance, and updates them when a link changes.

Run it as ``python -m controller PLAN``, or as ``TOPOGEN_PLAN=PLAN ryu-manager controller/app.py``.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Any

if not __package__:
    # ryu-manager loads this file by its path, and our package is not installed in its environment.
    sys.path.append(str(Path(__file__).resolve().parents[1]))

from controller import messages
from controller.framework import App, events, handler, module, ofproto
from controller.groups import select_group
from controller.multipath import Multipath, Split
from controller.plan import Host, Link, Plan, PlanError
from controller.routing import Routing
from controller.status import busy_cookie, ready_cookie

PLAN_VARIABLE = "TOPOGEN_PLAN"
CONNECTION_CHECK_SECONDS = 0.2

# A switch's output port for each host of the plan, in order. None means that the host cannot be reached.
# A split has several ports, each with its share of the traffic.
Table = list["int | Split | None"]


class Session:
    """One connection from a switch, and the rules that were sent over it."""

    def __init__(self, datapath: Any) -> None:
        self.datapath = datapath
        self.live_ports = {number for number, port in list(datapath.ports.items()) if _is_live(port)}
        self.table: Table | None = None
        self.groups: set[int] = set()
        self.awaited_barrier: int | None = None
        self.rejected = False

    @property
    def confirmed(self) -> bool:
        return self.table is not None and self.awaited_barrier is None and not self.rejected


class ShortestPaths(App):  # type: ignore[misc]
    """Routes every host of the plan. The framework calls the handlers one at a time."""

    OFP_VERSIONS = (messages.OPENFLOW_13, messages.OPENFLOW_15)

    def __init__(self, *args: Any, plan: Plan | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.plan = plan or _plan_from_environment()
        self._version = messages.OPENFLOW_15 if self.plan.is_multipath else messages.OPENFLOW_13
        # Each switch's group numbers outlive its connection, because its old rules still refer to them.
        self._groups: dict[int, dict[Split, int]] = {switch: {} for switch in self.plan.running}
        self._macs = {host.ip: host.mac for host in self.plan.hosts}
        self._sessions: dict[int, Session] = {}
        self._departed: set[int] = set()  # The switches that have ever disconnected.
        self._marked: set[int] = set()  # The switches that have ever been given the ready cookie.
        self._down: frozenset[Link] = frozenset()
        self._tables = self.compute_tables(self._down)
        self._off: set[int] = set()
        self._stale = False
        self._ready = False

    def start(self) -> Any:
        """Offer the switches only the OpenFlow version that this plan needs."""
        module("ofproto.ofproto_protocol").set_app_supported_versions([self._version])
        module("lib.hub").spawn(self._notice_closed_connections)
        return super().start()

    def _notice_closed_connections(self) -> None:
        """With native threads, os-ken reports a closed connection only after something is sent on it."""
        while self.is_active:
            module("lib.hub").sleep(CONNECTION_CHECK_SECONDS)
            for session in list(self._sessions.values()):
                if session.datapath.socket.fileno() < 0:
                    session.datapath.send(b"")

    def compute_tables(self, down: frozenset[Link]) -> dict[int, Table]:
        """Compute the forwarding tables. Override this method to try another routing.

        Args:
            down: The links that are down now.

        Returns:
            A list for each running switch, by datapath id. It has the output port for each host in
            ``self.plan.hosts``, or None if the switch needs no rule for that host or cannot reach it. If the
            plan's routing is "ecmp" or "balanced", an entry may also be a tuple of ``(port, share)`` pairs
            whose shares sum to 1.

        Examples:
            >>> plan = Plan(("a", "b"), (Host(1, 1, "10.0.0.1", "02:00:00:00:00:01"),), (Link(1, 2, 2, 5),))
            >>> ShortestPaths(plan=plan).compute_tables(frozenset())
            {1: [1], 2: [5]}
        """
        routing = Multipath(self.plan, down) if self.plan.is_multipath else Routing(self.plan, down)
        tables: dict[int, Table] = {switch: [] for switch in self.plan.running}
        toward: dict[int, dict[int, int | Split]] = {}
        for host in self.plan.hosts:
            if host.switch not in toward:
                senders = None if self.plan.pairs is None else self.plan.senders.get(host.switch, [])
                toward[host.switch] = _entries_toward(routing, host.switch, senders)
            entries = toward[host.switch]
            entries[host.switch] = host.port
            for switch, table in tables.items():
                table.append(entries.get(switch))
        return tables

    @handler.set_ev_cls(events.EventOFPStateChange, [handler.MAIN_DISPATCHER, handler.DEAD_DISPATCHER])  # type: ignore[untyped-decorator]
    def on_connection(self, event: Any) -> None:
        datapath = event.datapath
        if event.state == handler.MAIN_DISPATCHER:
            datapath.send(messages.status_rule(busy_cookie(self.plan), self._version))
            if datapath.id in self._tables:
                self._sessions[datapath.id] = Session(datapath)
                self._stale = True
            else:
                self.logger.warning("switch %d is not in the plan, and gets no routes", datapath.id)
        elif self._session(datapath):
            del self._sessions[datapath.id]
            self._departed.add(datapath.id)
            self._stale = True
        self._update_switches()

    @handler.set_ev_cls(events.EventOFPPortStatus, handler.MAIN_DISPATCHER)  # type: ignore[untyped-decorator]
    def on_port_status(self, event: Any) -> None:
        port = event.msg.desc
        if session := self._session(event.msg.datapath):
            session.live_ports.discard(port.port_no)
            if event.msg.reason != ofproto.OFPPR_DELETE and _is_live(port):
                session.live_ports.add(port.port_no)
            self._stale = True
        self._update_switches()

    @handler.set_ev_cls(events.EventOFPBarrierReply, handler.MAIN_DISPATCHER)  # type: ignore[untyped-decorator]
    def on_barrier_reply(self, event: Any) -> None:
        session = self._session(event.msg.datapath)
        if session and session.awaited_barrier == event.msg.xid:
            session.awaited_barrier = None
        self._update_switches()

    @handler.set_ev_cls(events.EventOFPErrorMsg, handler.MAIN_DISPATCHER)  # type: ignore[untyped-decorator]
    def on_error(self, event: Any) -> None:
        error = event.msg
        self.logger.error("switch %d rejected a message: type %d", error.datapath.id, error.type)
        session = self._session(error.datapath)
        if session and session.awaited_barrier is not None:
            session.rejected = True
        self._update_switches()

    @handler.set_ev_cls(events.EventOFPPacketIn, handler.MAIN_DISPATCHER)  # type: ignore[untyped-decorator]
    def on_packet(self, event: Any) -> None:
        """Answer ARP requests from the plan, so that nothing is flooded."""
        if answer := messages.arp_answer(
            event.msg.data, event.msg.match["in_port"], self._macs, self._version
        ):
            event.msg.datapath.send(answer)
        self._update_switches()

    def _session(self, datapath: Any) -> Session | None:
        """The session of a connection, or None if the switch has since reconnected."""
        session = self._sessions.get(datapath.id)
        return session if session and session.datapath is datapath else None

    def _update_switches(self) -> None:
        """Send any new rules. Every handler calls this, but it acts only after the last waiting event."""
        if not self.events.empty():
            return
        if self._stale:
            self._stale = self._ready = False
            self._recompute_routes()
            for switch, session in self._sessions.items():
                self._install(switch, session)
        if (
            not self._ready
            and self._is_complete()
            and all(each.confirmed for each in self._sessions.values())
        ):
            self._ready = True
            self._marked.add(next(switch for switch in self.plan.running if switch in self._sessions))
            status = messages.status_rule(ready_cookie(self.plan, self._down), self._version)
            for switch in self._marked & self._sessions.keys():
                self._sessions[switch].datapath.send(status)
            self.logger.info("ready: %d switches routed, %d links down", len(self._sessions), len(self._down))

    def _is_complete(self) -> bool:
        return bool(self._sessions) and len(self._sessions) + len(self._off) == len(self._tables)

    def _recompute_routes(self) -> None:
        down = frozenset(
            link
            for link in self.plan.running_links
            for switch, port in link.ends
            if switch in self._sessions and port not in self._sessions[switch].live_ports
        )
        self._off = self._switched_off(down)
        if self._off:
            down |= {link for link in self.plan.running_links if {link.source, link.target} & self._off}
        if down != self._down:
            self._down, self._tables = down, self.compute_tables(down)

    def _switched_off(self, down: frozenset[Link]) -> set[int]:
        """The switches without a connection, if the others report all links to them as down.

        A switch that has only lost its connection keeps forwarding, so it keeps its routes.
        """
        absent = self._tables.keys() - self._sessions.keys()
        off = absent & self._departed.union(*((link.source, link.target) for link in down))
        neighbours: dict[int, list[int]] = {switch: [] for switch in absent}
        for link in self.plan.running_links if off else ():
            if link.source in absent and link.target in absent:
                neighbours[link.source].append(link.target)
                neighbours[link.target].append(link.source)
            elif (link.source in absent or link.target in absent) and link not in down:
                return set()
        waiting = list(off)
        for switch in waiting:  # Nobody can report on a switch that lies behind one that is off.
            waiting += set(neighbours[switch]) - off
            off.update(neighbours[switch])
        return off

    def _install(self, switch: int, session: Session) -> None:
        """Send the changed rules. Old rules are overwritten, not cleared, so reconnecting drops no packet."""
        table, old = self._tables[switch], session.table
        if table == old:
            return
        if old is None and self.plan.pairs is not None:
            # Most entries are empty, and removing a rule costs as much as adding one.
            old = [None] * len(table)
        rules = [
            self._rule(switch, session, host, port)
            for index, (host, port) in enumerate(zip(self.plan.hosts, table))
            if old is None or old[index] != port
        ]
        barrier = session.datapath.ofproto_parser.OFPBarrierRequest(session.datapath)
        session.table, session.awaited_barrier = table, session.datapath.set_xid(barrier)
        session.datapath.send(messages.arp_rule(self._version) + b"".join(rules))
        session.datapath.send_msg(barrier)

    def _rule(self, switch: int, session: Session, host: Host, entry: int | Split | None) -> bytes:
        """The rule for a host, after its select group if the switch does not have that yet."""
        if entry is None:
            return messages.remove(host, self._version)
        if host.switch == switch:
            return messages.deliver(host, self._version)
        if not isinstance(entry, tuple):
            return messages.forward(host, entry, self._version)
        number = self._groups[switch].setdefault(entry, len(self._groups[switch]) + 1)
        group = b"" if number in session.groups else select_group(number, entry, seed=switch)
        session.groups.add(number)
        return group + messages.spread(host, number)


def _entries_toward(
    routing: Routing | Multipath, destination: int, senders: list[int] | None
) -> dict[int, int | Split]:
    """The entry of each switch that the packets of ``senders`` may visit. None stands for all switches."""
    if isinstance(routing, Multipath):
        splits = routing.splits_toward(destination, senders)
        return {switch: split if len(split) > 1 else split[0][0] for switch, split in splits.items()}
    if senders is None:
        return dict(routing.ports_toward(destination))
    paths = (routing.path(sender, destination) or [] for sender in senders)
    return {switch: port for path in paths for switch, port in routing.ports_along(path).items()}


def _is_live(port: Any) -> bool:
    return not (port.state & ofproto.OFPPS_LINK_DOWN or port.config & ofproto.OFPPC_PORT_DOWN)


def _plan_from_environment() -> Plan:
    if PLAN_VARIABLE not in os.environ:
        sys.exit(f"error: set {PLAN_VARIABLE} to the path of a plan file")
    try:
        return Plan.load(os.environ[PLAN_VARIABLE])
    except PlanError as error:
        sys.exit(f"error: {error}")
