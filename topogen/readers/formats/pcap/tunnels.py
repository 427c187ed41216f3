"""Finds the IP header inside a tunnel: VXLAN, Geneve, GRE, ERSPAN or IP in IP."""

from algorithms.kernels.compiled import inner_kernel, shared_kernel
from topogen.readers.formats.pcap.ip_headers import NOT_IP, TOO_SHORT, checked_ip, payload, under_tags
from topogen.readers.formats.pcap.packets import Bytes, unsigned

TUNNEL_NAMES = ("", "VXLAN", "Geneve", "GRE", "ERSPAN", "IP-in-IP")
NO_TUNNEL, VXLAN, GENEVE, GRE, ERSPAN, IP_IN_IP = range(len(TUNNEL_NAMES))

UDP_PROTOCOL, GRE_PROTOCOL, IP_PROTOCOLS = 17, 47, (4, 41)
# Linux, and so Flannel and Cilium, used 8472 before VXLAN had a port of its own.
VXLAN_PORTS, VXLAN_GPE_PORT, GENEVE_PORT, GRE_PORT = (4789, 8472), 4790, 6081, 4754
GPE_IP, GPE_ETHERNET = (1, 2), 3
ETHERNET_TYPE, ERSPAN_1_OR_2, ERSPAN_3 = 0x6558, 0x88BE, 0x22EB
GRE_CHECKSUM, GRE_KEY, GRE_SEQUENCE = 0x80, 0x20, 0x10
DEEPEST_TUNNEL = 8


@inner_kernel
def innermost(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Return the kind of the outer tunnel, and the position of the innermost IP header or a negative reason."""
    outer = NO_TUNNEL
    for _ in range(DEEPEST_TUNNEL):
        kind, inner = _inside(data, at, end)
        if kind == NO_TUNNEL:
            break
        outer = outer or kind
        at = inner
        if at < 0:
            break
    return outer, at


@inner_kernel
def _inside(data: Bytes, at: int, end: int) -> tuple[int, int]:
    protocol, at = payload(data, at, end)
    if protocol in IP_PROTOCOLS:
        return IP_IN_IP, checked_ip(data, at, end)
    if protocol == GRE_PROTOCOL:
        return _inside_gre(data, at, end)
    if protocol != UDP_PROTOCOL or at + 16 > end:
        return NO_TUNNEL, NOT_IP
    port = unsigned(data, at + 2, 2, True)
    at += 8
    if port in VXLAN_PORTS and data[at] & 0x08:
        return VXLAN, _in_frame(data, at + 8, end)
    if port == VXLAN_GPE_PORT and data[at + 3] == GPE_ETHERNET:
        return VXLAN, _in_frame(data, at + 8, end)
    if port == VXLAN_GPE_PORT and data[at + 3] in GPE_IP:
        return VXLAN, checked_ip(data, at + 8, end)
    if port == GENEVE_PORT and data[at] < 64:
        return GENEVE, _of_type(data, at + 2, at + 8 + 4 * data[at], end)
    if port == GRE_PORT:
        return _inside_gre(data, at, end)
    return NO_TUNNEL, NOT_IP


@shared_kernel
def _inside_gre(data: Bytes, at: int, end: int) -> tuple[int, int]:
    # Version 1 is PPTP, whose content is often encrypted.
    if at + 4 > end or data[at + 1] & 7:
        return NO_TUNNEL, NOT_IP
    flags, kind, inner = data[at], unsigned(data, at + 2, 2, True), at + 4
    for flag in (GRE_CHECKSUM, GRE_KEY, GRE_SEQUENCE):
        if flags & flag:
            inner += 4
    if kind == ERSPAN_1_OR_2:
        # Only type II has a sequence number, and a header of its own.
        return ERSPAN, _in_frame(data, inner + 8 if flags & GRE_SEQUENCE else inner, end)
    if kind != ERSPAN_3:
        return GRE, _of_type(data, at + 2, inner, end)
    if inner + 12 > end:
        return ERSPAN, TOO_SHORT
    is_frame = data[inner + 10] & 0x7C == 0
    inner += 20 if data[inner + 11] & 1 else 12
    return ERSPAN, _in_frame(data, inner, end) if is_frame else checked_ip(data, inner, end)


@inner_kernel
def _of_type(data: Bytes, type_at: int, at: int, end: int) -> int:
    if unsigned(data, type_at, 2, True) == ETHERNET_TYPE:
        return _in_frame(data, at, end)
    return under_tags(data, type_at, at, end)


@inner_kernel
def _in_frame(data: Bytes, at: int, end: int) -> int:
    return under_tags(data, at + 12, at + 14, end)
