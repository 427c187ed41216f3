import pytest

from controller.plan import Host

pytest.importorskip("os_ken")

from scapy.layers.l2 import ARP, Ether

from controller import messages
from controller.framework import module, ofproto, parser

PROTOCOL = module("ofproto.ofproto_protocol").ProtocolDesc(ofproto.OFP_VERSION)
HOST = Host(7, 1, "10.0.1.7", "02:00:00:00:01:07")


@pytest.mark.parametrize("port", [1, 2, 300, 65279])
def test_a_joined_rule_is_the_one_that_the_framework_encodes(port):
    actions = [parser.OFPActionDecNwTtl(), parser.OFPActionOutput(port)]
    whole = parser.OFPFlowMod(
        PROTOCOL,
        match=parser.OFPMatch(eth_type=0x0800, ipv4_dst=HOST.ip),
        instructions=[parser.OFPInstructionActions(ofproto.OFPIT_APPLY_ACTIONS, actions)],
    )
    whole.serialize()
    assert messages.forward(HOST, port) == whole.buf


def test_arp_is_answered_for_planned_hosts_only():
    asker = "02:00:00:00:00:01"

    def answer(address):
        request = Ether(src=asker, dst="ff:ff:ff:ff:ff:ff") / ARP(hwsrc=asker, psrc="10.0.0.1", pdst=address)
        return messages.arp_answer(bytes(request), 1, {HOST.ip: HOST.mac})

    reply = Ether(answer(HOST.ip)[ofproto.OFP_PACKET_OUT_SIZE + ofproto.OFP_ACTION_OUTPUT_SIZE :])
    assert (reply.dst, reply.op, reply.psrc, reply.hwsrc) == (asker, 2, HOST.ip, HOST.mac)
    assert answer("10.0.0.99") is None
