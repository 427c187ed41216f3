"""A hub on the framework's spanning tree library, which needs timeouts, and threads that can be killed.

It also fills its own event queue from a handler, as a slow reply from the discovery service would.
"""

from os_ken.base import app_manager
from os_ken.controller import event, ofp_event
from os_ken.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.lib import stplib


class TimedTree(app_manager.OSKenApp):
    OFP_VERSIONS = (4,)
    _CONTEXTS = {"tree": stplib.Stp}  # noqa: RUF012

    def __init__(self, *args, tree, **kwargs):
        super().__init__(*args, **kwargs)
        tree.set_config({switch: {"bridge": {"hello_time": 1, "fwd_delay": 2}} for switch in (1, 2, 3)})

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def connected(self, ev):
        for _ in range(300):
            self.send_event(self.name, event.EventBase())
        switch = ev.msg.datapath
        parser, names = switch.ofproto_parser, switch.ofproto
        to_us = [parser.OFPActionOutput(names.OFPP_CONTROLLER, names.OFPCML_NO_BUFFER)]
        steps = [parser.OFPInstructionActions(names.OFPIT_APPLY_ACTIONS, to_us)]
        switch.send_msg(parser.OFPFlowMod(switch, priority=0, instructions=steps))

    @set_ev_cls(stplib.EventPacketIn, MAIN_DISPATCHER)
    def received(self, ev):
        switch = ev.msg.datapath
        flood = [switch.ofproto_parser.OFPActionOutput(switch.ofproto.OFPP_FLOOD)]
        switch.send_packet_out(in_port=ev.msg.match["in_port"], actions=flood, data=ev.msg.data)
