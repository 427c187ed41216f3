"""Installs all routes in table 1 whenever LLDP finds a link. It drops ARP, and lowers no TTL.

It knows that host 10.0.0.N is on port 1 of switch N.
"""

from os_ken.base import app_manager
from os_ken.controller.handler import set_ev_cls
from os_ken.ofproto import ofproto_v1_3
from os_ken.topology import event


class Proactive(app_manager.OSKenApp):
    OFP_VERSIONS = (ofproto_v1_3.OFP_VERSION,)

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.switches, self.links, self.installed = {}, set(), {}

    @set_ev_cls(event.EventSwitchEnter)
    def entered(self, ev):
        switch = self.switches[ev.switch.dp.id] = ev.switch.dp
        parser = switch.ofproto_parser
        switch.send_msg(
            parser.OFPFlowMod(switch, priority=0, instructions=[parser.OFPInstructionGotoTable(1)])
        )

    @set_ev_cls([event.EventLinkAdd, event.EventLinkDelete])
    def changed(self, ev):
        change = self.links.add if isinstance(ev, event.EventLinkAdd) else self.links.discard
        change((ev.link.src.dpid, ev.link.src.port_no, ev.link.dst.dpid))
        for target in self.switches:
            for switch, port in self.ports_toward(target).items():
                if self.installed.get((switch, target)) != port:
                    self.installed[switch, target] = port
                    self.install(self.switches[switch], target, self.actions(switch, target, port))

    def ports_toward(self, target):
        ports = {target: 1}
        while nearer := {near: port for near, port, far in self.links if far in ports and near not in ports}:
            ports.update(nearer)
        return ports

    def actions(self, switch, target, port):
        return [self.switches[switch].ofproto_parser.OFPActionOutput(port)]

    def install(self, switch, target, actions, **fields):
        parser = switch.ofproto_parser
        match = parser.OFPMatch(eth_type=0x0800, ipv4_dst=f"10.0.0.{target}", **fields)
        steps = [parser.OFPInstructionActions(ofproto_v1_3.OFPIT_APPLY_ACTIONS, actions)]
        switch.send_msg(parser.OFPFlowMod(switch, 0xABC << 32, table_id=1, match=match, instructions=steps))
