"""An OpenFlow 1.0 learning switch that uses only a spanning tree, which prefers links between low datapath ids."""

from os_ken.base import app_manager
from os_ken.controller import ofp_event
from os_ken.controller.handler import MAIN_DISPATCHER, set_ev_cls
from os_ken.ofproto import ofproto_v1_0
from os_ken.topology import event


class SpanningTree(app_manager.OSKenApp):
    OFP_VERSIONS = (ofproto_v1_0.OFP_VERSION,)

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.cables, self.blocked, self.learned = {}, set(), {}

    @set_ev_cls(event.EventSwitchEnter)
    def entered(self, ev):
        if ev.switch.dp.id == 1:  # The switch refuses this, which must not end its connection.
            ev.switch.dp.send_packet_out(buffer_id=7, actions=[])

    @set_ev_cls(event.EventLinkAdd)
    def found(self, ev):
        ends = sorted((end.dpid, end.port_no) for end in (ev.link.src, ev.link.dst))
        self.cables[ends[0][0], ends[1][0]] = ends
        self.blocked, groups = set(), {}
        for (low, high), ends in sorted(self.cables.items()):
            if high in groups.get(low, ()):
                self.blocked.update(ends)
            else:
                joined = groups.get(low, {low}) | groups.get(high, {high})
                groups.update(dict.fromkeys(joined, joined))

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def packet_in(self, ev):
        switch, frame, entry = ev.msg.datapath, bytes(ev.msg.data), ev.msg.in_port
        if frame[12:14] == b"\x88\xcc":
            return
        parser, target = switch.ofproto_parser, frame[:6]
        self.learned[switch.id, frame[6:12]] = entry
        if port := self.learned.get((switch.id, target)):
            actions = [parser.OFPActionOutput(port)]
            match = parser.OFPMatch(dl_dst=target)
            switch.send_msg(parser.OFPFlowMod(switch, match, 0, ofproto_v1_0.OFPFC_ADD, actions=actions))
        else:
            open_ports = [port for port in switch.ports if (switch.id, port) not in self.blocked]
            actions = [parser.OFPActionOutput(port) for port in open_ports if port != entry]
        switch.send_packet_out(in_port=entry, actions=actions, data=frame)
