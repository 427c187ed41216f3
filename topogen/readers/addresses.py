"""Which labels name the same host, and which addresses name no host at all."""

import re
import unicodedata
from ipaddress import IPv4Address, IPv6Address, ip_address

Address = IPv4Address | IPv6Address

MAC_ADDRESS = re.compile(r"[0-9a-f]{2}(:[0-9a-f]{2}){5}", re.IGNORECASE)
MULTICAST_MAC_PREFIXES = ("01:00:5e:", "01:80:c2:", "33:33:")
BROADCAST = IPv4Address("255.255.255.255")


def composed(label: str) -> str:
    """One key for a letter with an accent, whether it is stored as one character or, as on macOS, two."""
    return unicodedata.normalize("NFC", label)


def parse_address(label: str) -> Address | None:
    if label.count(".") != 3 and label.count(":") < 2:
        return None
    try:
        return ip_address(label)
    except ValueError:
        return None


def spell(address: Address) -> str:
    """The short lower-case form, the same on every version of Python.

    >>> spell(ip_address("2001:0DB8:0:0::1")), spell(ip_address("::ffff:102:304"))
    ('2001:db8::1', '::ffff:1.2.3.4')
    """
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        return f"::ffff:{address.ipv4_mapped}"
    return str(address)


def unmapped(address: Address) -> Address:
    """The IPv4 address inside ``::ffff:a.b.c.d``; any other address as it is."""
    return address.ipv4_mapped or address if isinstance(address, IPv6Address) else address


def why_no_host(label: str, address: Address | None) -> str | None:
    """The reason to skip traffic with this end, if there is one."""
    if address is not None:
        address = unmapped(address)
        if address.is_multicast:
            return "multicast"
        if address.is_unspecified:
            return "unspecified address"
        return "broadcast" if address == BROADCAST else None
    if len(label) == 17 and MAC_ADDRESS.fullmatch(label):
        if label.lower().startswith(MULTICAST_MAC_PREFIXES):
            return "multicast"
        return "broadcast" if label.lower() == "ff:ff:ff:ff:ff:ff" else None
    return None
