"""An ordinary OpenFlow 1.3 app for os-ken or Ryu. Copy it, and change ``path`` to try your own routing.

It finds the links with LLDP, learns where the hosts are from their packets, and installs a shortest path when
a packet has no rule. It never floods over a link between switches, so it works on a topology with loops.

    topogen run examples/example.csv --degree 4 --controller-app examples/shortest_path_app.py
"""

import networkx as nx

try:
    from os_ken.base.app_manager import OSKenApp as App
    from os_ken.controller import handler, ofp_event
    from os_ken.lib.packet import ethernet
    from os_ken.ofproto import ofproto_v1_3 as ofproto
    from os_ken.ofproto import ofproto_v1_3_parser as parser
    from os_ken.topology import event
except ImportError:
    from ryu.base.app_manager import RyuApp as App
    from ryu.controller import handler, ofp_event
    from ryu.lib.packet import ethernet
    from ryu.ofproto import ofproto_v1_3 as ofproto
    from ryu.ofproto import ofproto_v1_3_parser as parser
    from ryu.topology import event

LLDP = 0x88CC
ROUTE_COOKIE = 1


class ShortestPathApp(App):
    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.datapaths = {}
        self.graph = nx.MultiDiGraph()  # The key of an edge is the port by which it leaves its switch.
        self.link_ports = set()
        self.hosts = {}  # The switch and port of each MAC address.

    def path(self, source, target):
        """The switches that a packet should pass, by datapath id."""
        return nx.shortest_path(self.graph, source, target)

    @handler.set_ev_cls(event.EventSwitchEnter)
    def on_switch(self, ev):
        datapath = self.datapaths[ev.switch.dp.id] = ev.switch.dp
        self.graph.add_node(datapath.id)
        self.add_rule(datapath, parser.OFPMatch(), ofproto.OFPP_CONTROLLER, priority=0, cookie=0)

    @handler.set_ev_cls([event.EventLinkAdd, event.EventLinkDelete])
    def on_link(self, ev):
        near, far = ev.link.src, ev.link.dst
        self.link_ports |= {(near.dpid, near.port_no), (far.dpid, far.port_no)}
        if isinstance(ev, event.EventLinkAdd):
            self.graph.add_edge(near.dpid, far.dpid, near.port_no)
        else:
            self.graph.remove_edges_from([(near.dpid, far.dpid, near.port_no)])
        if self.hosts:
            self.remove_routes()

    @handler.set_ev_cls(ofp_event.EventOFPPacketIn, handler.MAIN_DISPATCHER)
    def on_packet(self, ev):
        frame, _, _ = ethernet.ethernet.parser(ev.msg.data)
        place = switch, _ = ev.msg.datapath.id, ev.msg.match["in_port"]
        if frame.ethertype == LLDP:
            return
        if place not in self.link_ports:
            self.hosts.setdefault(frame.src, place)
        if frame.dst in self.hosts:
            self.route(switch, frame.dst, ev.msg.data)
        elif self.hosts.get(frame.src) == place:  # Never pass on a copy, or it could go round a loop.
            self.send_to_all_hosts(ev.msg.data, place)

    def route(self, source, mac, data):
        target, host_port = self.hosts[mac]
        if not nx.has_path(self.graph, source, target):
            return
        switches = self.path(source, target)
        ports = [min(self.graph[here][there]) for here, there in nx.utils.pairwise(switches)] + [host_port]
        for switch, port in zip(switches, ports):  # noqa: B905 (Ryu often runs on Python 3.9.)
            self.add_rule(self.datapaths[switch], parser.OFPMatch(eth_dst=mac), port)
        self.send(self.datapaths[target], [host_port], data)

    def send_to_all_hosts(self, data, origin):
        for switch, datapath in self.datapaths.items():
            ports = [(switch, port) for port in datapath.ports if port < ofproto.OFPP_MAX]
            self.send(
                datapath, [end[1] for end in ports if end not in self.link_ports and end != origin], data
            )

    def send(self, datapath, ports, data):
        actions = [parser.OFPActionOutput(port) for port in ports]
        datapath.send_msg(
            parser.OFPPacketOut(datapath, ofproto.OFP_NO_BUFFER, ofproto.OFPP_CONTROLLER, actions, data)
        )

    def add_rule(self, datapath, match, port, priority=1, cookie=ROUTE_COOKIE):
        actions = [parser.OFPActionOutput(port, ofproto.OFPCML_NO_BUFFER)]
        steps = [parser.OFPInstructionActions(ofproto.OFPIT_APPLY_ACTIONS, actions)]
        datapath.send_msg(
            parser.OFPFlowMod(datapath, cookie, priority=priority, match=match, instructions=steps)
        )

    def remove_routes(self):
        anywhere = {"out_port": ofproto.OFPP_ANY, "out_group": ofproto.OFPG_ANY}
        for datapath in self.datapaths.values():
            datapath.send_msg(
                parser.OFPFlowMod(
                    datapath, ROUTE_COOKIE, ROUTE_COOKIE, command=ofproto.OFPFC_DELETE, **anywhere
                )
            )
