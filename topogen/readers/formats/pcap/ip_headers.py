"""Finds the IP header of a packet and what follows it, and writes its addresses as text."""

from algorithms.kernels.compiled import inner_kernel, shared_kernel
from topogen.readers.formats.pcap.packets import Bytes, unsigned

ETHERNET, LINUX_COOKED, LINUX_COOKED_2 = 1, 113, 276
LOOPBACK_LINKS = (0, 108)
RAW_IP_LINKS = (12, 14, 101, 228, 229)
# IPv4, and IPv6 as Linux, Windows, NetBSD, FreeBSD and macOS number it.
IP_FAMILIES = (2, 10, 23, 24, 28, 30)

IPV4, IPV6, PPPOE = 0x0800, 0x86DD, 0x8864
VLAN_TAGS = (0x8100, 0x88A8, 0x9100, 0x9200)
MPLS_STACKS = (0x8847, 0x8848)
PPP_IP_PROTOCOLS = (0x21, 0x57)
LONGEST_802_3 = 1500
SNAP_HEADER = 0xAAAA03000000

# These are returned in place of a header's position.
NOT_IP, TOO_SHORT, UNKNOWN_LINK = -1, -2, -3
SKIP_REASONS = {NOT_IP: "not IP", TOO_SHORT: "cut before its addresses", UNKNOWN_LINK: "unknown link type"}

# Hop-by-hop options, routing, and destination options.
IPV6_EXTENSIONS = (0, 43, 60)
LATER_FRAGMENT = -1

ZERO, LETTER_A, DOT, COLON, COMMA, NEWLINE = b"0a.:,\n"


@inner_kernel
def find_ip(data: Bytes, at: int, end: int, link_type: int) -> int:
    """Return the position of the IP header. If there is none with both addresses, return a negative reason."""
    if link_type in RAW_IP_LINKS:
        return checked_ip(data, at, end)
    if link_type in LOOPBACK_LINKS:
        if at + 4 > end:
            return TOO_SHORT
        # The family is in the byte order of the machine that captured it.
        return checked_ip(data, at + 4, end) if max(data[at], data[at + 3]) in IP_FAMILIES else NOT_IP
    if link_type == ETHERNET:
        type_at, inner = at + 12, at + 14
    elif link_type == LINUX_COOKED:
        type_at, inner = at + 14, at + 16
    elif link_type == LINUX_COOKED_2:
        type_at, inner = at, at + 20
    else:
        return UNKNOWN_LINK
    return under_tags(data, type_at, inner, end)


@shared_kernel
def under_tags(data: Bytes, type_at: int, at: int, end: int) -> int:
    """Skip VLAN, MPLS and similar headers to reach IP. The EtherType is at ``type_at``, its payload at ``at``."""
    while at <= end:
        ether_type = unsigned(data, type_at, 2, True)
        if ether_type in (IPV4, IPV6):
            return checked_ip(data, at, end)
        if ether_type in VLAN_TAGS:
            type_at, at = at + 2, at + 4
        elif ether_type in MPLS_STACKS:
            while at + 4 <= end and not data[at + 2] & 1:
                at += 4
            if at + 4 >= end or data[at + 4] != 0:
                return checked_ip(data, at + 4, end)
            # A pseudowire: a control word, and then a whole Ethernet frame.
            type_at, at = at + 20, at + 22
        elif ether_type == PPPOE and at + 8 <= end:
            is_ip = unsigned(data, at + 6, 2, True) in PPP_IP_PROTOCOLS
            return checked_ip(data, at + 8, end) if is_ip else NOT_IP
        elif ether_type <= LONGEST_802_3 and at + 8 <= end and unsigned(data, at, 6, True) == SNAP_HEADER:
            type_at, at = at + 6, at + 8
        else:
            return NOT_IP
    return TOO_SHORT


@inner_kernel
def checked_ip(data: Bytes, at: int, end: int) -> int:
    if at >= end:
        return TOO_SHORT
    version, header_words = data[at] >> 4, data[at] & 15
    if not (version == 6 or (version == 4 and header_words >= 5)):
        return NOT_IP
    return at if at + (20 if version == 4 else 40) <= end else TOO_SHORT


@inner_kernel
def payload(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Return the protocol and the position of what follows the IP header. It may be past the ``end``."""
    if data[at] >> 4 == 4:
        is_later = data[at + 6] & 0x1F or data[at + 7]
        return LATER_FRAGMENT if is_later else unsigned(data, at + 9, 1, True), at + 4 * (
            unsigned(data, at, 1, True) & 15
        )
    protocol = unsigned(data, at + 6, 1, True)
    at += 40
    while protocol in IPV6_EXTENSIONS and at + 8 <= end:
        protocol = unsigned(data, at, 1, True)
        at += 8 + 8 * unsigned(data, at + 1, 1, True)
    return protocol, at


@inner_kernel
def write_addresses(data: Bytes, at: int, text: Bytes, length: int) -> int:
    """Append a ``source,target`` line to the text, and return its new length."""
    for end in range(2):
        if data[at] >> 4 == 4:
            length = _write_ipv4(data, at + 12 + 4 * end, text, length)
        else:
            length = _write_ipv6(data, at + 8 + 16 * end, text, length)
        text[length - 1] = NEWLINE if end else COMMA
    return length


@inner_kernel
def _write_ipv4(data: Bytes, at: int, text: Bytes, length: int) -> int:
    """Append the address and one more byte, which the caller replaces. Return the new length."""
    for byte in data[at : at + 4]:
        for power in (100, 10, 1):
            if byte >= power or power == 1:
                text[length] = ZERO + byte // power % 10
                length += 1
        text[length] = DOT
        length += 1
    return length


@inner_kernel
def _write_ipv6(data: Bytes, at: int, text: Bytes, length: int) -> int:
    """Like ``_write_ipv4``. The address is written in its long form."""
    for group in range(8):
        value = unsigned(data, at + 2 * group, 2, True)
        for place in range(4):
            digit = value >> (12 - 4 * place) & 15
            text[length + place] = ZERO + digit if digit < 10 else LETTER_A + digit - 10
        text[length + 4] = COLON
        length += 5
    return length
