"""The OpenFlow 1.3 messages that the app sends, as bytes."""

from __future__ import annotations

from functools import cache
from typing import Any

from controller.framework import module, ofproto, parser
from controller.plan import Host
from controller.status import STATUS_TABLE

IPV4, ARP = 0x0800, 0x0806

_PROTOCOL = module("ofproto.ofproto_protocol").ProtocolDesc(ofproto.OFP_VERSION)
_arp, _ethernet, _packet = (module(f"lib.packet.{name}") for name in ("arp", "ethernet", "packet"))


def forward(host: Host, port: int) -> bytes:
    """The rule that lowers the TTL of packets for ``host``, and sends them out of ``port``."""
    # The framework takes 0.1 ms to encode a rule, and there is a rule for every switch and host. So we encode
    # the match once per host and the instructions once per port, and join the two.
    return _rule_start(host) + _rule_end(port)


def deliver(host: Host) -> bytes:
    """The rule that delivers packets to the switch's own host. This does not count as a hop."""
    return _rule(_match(host), [parser.OFPActionOutput(host.port)])


def remove(host: Host) -> bytes:
    """Remove the rule for ``host``; packets that match no rule are dropped."""
    anywhere = {"out_port": ofproto.OFPP_ANY, "out_group": ofproto.OFPG_ANY}
    return _encode(parser.OFPFlowMod(_PROTOCOL, command=ofproto.OFPFC_DELETE, match=_match(host), **anywhere))


@cache
def arp_rule() -> bytes:
    to_controller = parser.OFPActionOutput(ofproto.OFPP_CONTROLLER, ofproto.OFPCML_NO_BUFFER)
    return _rule(parser.OFPMatch(eth_type=ARP), [to_controller])


def status_rule(cookie: int) -> bytes:
    return _encode(parser.OFPFlowMod(_PROTOCOL, cookie=cookie, table_id=STATUS_TABLE))


def arp_answer(frame: bytes, port: int, macs: dict[str, str]) -> bytes | None:
    """The reply to an ARP request that came in on ``port``, if it asks for one of ``macs``."""
    request = _packet.Packet(frame).get_protocol(_arp.arp)
    if request is None or request.opcode != _arp.ARP_REQUEST or request.dst_ip not in macs:
        return None
    mac = macs[request.dst_ip]
    answer = _arp.arp_ip(_arp.ARP_REPLY, mac, request.dst_ip, request.src_mac, request.src_ip)
    reply = _ethernet.ethernet(request.src_mac, mac, ARP) / answer
    reply.serialize()
    origin, actions = ofproto.OFPP_CONTROLLER, [parser.OFPActionOutput(port)]
    return _encode(parser.OFPPacketOut(_PROTOCOL, ofproto.OFP_NO_BUFFER, origin, actions, reply.data))


@cache
def _rule_start(host: Host) -> bytes:
    return _rule(_match(host), _hop(1))[: -len(_rule_end(1))]


@cache
def _rule_end(port: int) -> bytes:
    encoded = bytearray()
    _apply(_hop(port)).serialize(encoded, 0)
    return bytes(encoded)


def _hop(port: int) -> list[Any]:
    return [parser.OFPActionDecNwTtl(), parser.OFPActionOutput(port)]


def _match(host: Host) -> Any:
    return parser.OFPMatch(eth_type=IPV4, ipv4_dst=host.ip)


def _apply(actions: list[Any]) -> Any:
    return parser.OFPInstructionActions(ofproto.OFPIT_APPLY_ACTIONS, actions)


def _rule(match: Any, actions: list[Any]) -> bytes:
    return _encode(parser.OFPFlowMod(_PROTOCOL, match=match, instructions=[_apply(actions)]))


def _encode(message: Any) -> bytes:
    message.serialize()
    return bytes(message.buf)
