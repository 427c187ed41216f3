"""The OpenFlow messages that the app sends, as bytes. ``version`` is that of the switch's connection."""

from __future__ import annotations

from functools import cache
from typing import Any

from controller.framework import module, ofproto, parser
from controller.plan import Host
from controller.status import STATUS_TABLE

IPV4, ARP = 0x0800, 0x0806
OPENFLOW_13, OPENFLOW_15 = 4, 6

_protocol = cache(module("ofproto.ofproto_protocol").ProtocolDesc)
_arp, _ethernet, _packet = (module(f"lib.packet.{name}") for name in ("arp", "ethernet", "packet"))


def forward(host: Host, port: int, version: int = OPENFLOW_13) -> bytes:
    """The rule that lowers the TTL of packets for ``host``, and sends them out of ``port``."""
    # The framework takes 0.1 ms to encode a rule, and there is a rule for every switch and host. So we encode
    # the match once per host and the instructions once per port, and join the two.
    return _rule_start(host, parser.OFPActionOutput, version) + _rule_end(parser.OFPActionOutput, port)


def spread(host: Host, group: int) -> bytes:
    """Like ``forward``, but a select group chooses the port."""
    return _rule_start(host, parser.OFPActionGroup, OPENFLOW_15) + _rule_end(parser.OFPActionGroup, group)


def deliver(host: Host, version: int = OPENFLOW_13) -> bytes:
    """The rule that delivers packets to the switch's own host. This does not count as a hop."""
    return _rule(_match(host), [parser.OFPActionOutput(host.port)], version)


def remove(host: Host, version: int = OPENFLOW_13) -> bytes:
    """Remove the rule for ``host``; packets that match no rule are dropped."""
    anywhere = {"out_port": ofproto.OFPP_ANY, "out_group": ofproto.OFPG_ANY}
    return _flow_mod(version, command=ofproto.OFPFC_DELETE, match=_match(host), **anywhere)


@cache
def arp_rule(version: int = OPENFLOW_13) -> bytes:
    to_controller = parser.OFPActionOutput(ofproto.OFPP_CONTROLLER, ofproto.OFPCML_NO_BUFFER)
    return _rule(parser.OFPMatch(eth_type=ARP), [to_controller], version)


def status_rule(cookie: int, version: int = OPENFLOW_13) -> bytes:
    return _flow_mod(version, cookie=cookie, table_id=STATUS_TABLE)


def arp_answer(frame: bytes, port: int, macs: dict[str, str], version: int = OPENFLOW_13) -> bytes | None:
    """The reply to an ARP request that came in on ``port``, if it asks for one of ``macs``."""
    request = _packet.Packet(frame).get_protocol(_arp.arp)
    if request is None or request.opcode != _arp.ARP_REQUEST or request.dst_ip not in macs:
        return None
    mac = macs[request.dst_ip]
    answer = _arp.arp_ip(_arp.ARP_REPLY, mac, request.dst_ip, request.src_mac, request.src_ip)
    reply = _ethernet.ethernet(request.src_mac, mac, ARP) / answer
    reply.serialize()
    protocol, origin = _protocol(version), ofproto.OFPP_CONTROLLER
    if version == OPENFLOW_15:
        origin = protocol.ofproto_parser.OFPMatch(in_port=origin)
    actions = [protocol.ofproto_parser.OFPActionOutput(port)]
    return _encode(
        protocol.ofproto_parser.OFPPacketOut(protocol, ofproto.OFP_NO_BUFFER, origin, actions, reply.data)
    )


@cache
def _rule_start(host: Host, action: Any, version: int) -> bytes:
    return _rule(_match(host), _hop(action, 1), version)[: -len(_rule_end(action, 1))]


@cache
def _rule_end(action: Any, number: int) -> bytes:
    encoded = bytearray()
    _apply(_hop(action, number)).serialize(encoded, 0)
    return bytes(encoded)


def _hop(action: Any, number: int) -> list[Any]:
    return [parser.OFPActionDecNwTtl(), action(number)]


def _match(host: Host) -> Any:
    return parser.OFPMatch(eth_type=IPV4, ipv4_dst=host.ip)


def _apply(actions: list[Any]) -> Any:
    return parser.OFPInstructionActions(ofproto.OFPIT_APPLY_ACTIONS, actions)


def _rule(match: Any, actions: list[Any], version: int) -> bytes:
    return _flow_mod(version, match=match, instructions=[_apply(actions)])


def _flow_mod(version: int, **fields: Any) -> bytes:
    """Our rules are the same bytes in both versions, apart from the version number in the header."""
    return _encode(parser.OFPFlowMod(_protocol(version), **fields))


def _encode(message: Any) -> bytes:
    message.serialize()
    return bytes(message.buf)
